site_name: kepcore
site_description: An open framework that clears kidney exchanges
strict: true
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [style.css]
exclude_docs: |
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - Tutorial:
      - install.md
      - first-run.md
  - How-to guides:
      - sheets.md
      - tables.md
      - converting.md
      - crossmatch.md
      - hierarchies.md
      - constraints.md
      - match-run.md
      - methods.md
      - notebooks.md
      - simulation.md
      - studies.md
      - plugins.md
      - coming-from.md
  - Explanation:
      - concepts.md
      - fairness.md
      - certificates.md
      - auto.md
      - architecture.md
      - benchmarks.md
  - The papers:
      - papers/omer.md
      - papers/delorme.md
      - papers/glorie.md
      - papers/pansart.md
  - Reference:
      - commands.md
      - policies.md
      - generators.md
      - specification.md
      - limits.md
      - citations.md
  - Python API:
      - api.md
      - api/kepcore.md
      - api/kep_crossmatch.md
      - api/kep_match_run.md
      - api/kep_notebooks.md
      - api/kep_report.md
      - api/kepcore.files.md
      - api/kep_engine.md
      - api/kep_conformance.md
