"""The manual builds, its references match the code, and its examples do what they show."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import openpyxl
import pytest
from click.testing import CliRunner

import kepcore
from kepcore._cli import kep
from reference import ROOT
from tooling import script

# The other pages are run by the tests of what they describe, and install.md by prove_install.py.
MANUAL = ("index", "first-run", "concepts", "coming-from", "methods", "policies", "crossmatch")
PAGES = ["README.md", *(f"docs/{name}.md" for name in MANUAL)]


def timeless(text):
    return re.sub(r"in [\d.]+ s\b", "in ... s", text).strip()


def examples(page):
    """Each (language, code, output shown or None). Of shell lines, only `kep` commands count."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for language, body in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        body = body.replace("\\\n", " ")
        if language == "python":
            yield language, body, None
        elif language == "console":
            steps = [step.partition("\n") for step in re.split(r"(?m)^\$ ", body)[1:]]
            yield from (("kep", line, shown) for line, _, shown in steps if is_kep(line))
        elif language in ("sh", "bash"):
            yield from (("kep", line, None) for line in body.splitlines() if is_kep(line))


def is_kep(line):
    return line.removeprefix("./run ").startswith("kep ")


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    found, names = list(examples(page)), {}
    assert found
    for language, code, shown in found:
        if language == "python":
            exec(code, names)
            continue
        words = shlex.split(code.removeprefix("./run "), comments=True)[1:]
        result = CliRunner().invoke(kep, words, catch_exceptions=False)
        fails = bool(shown and shown.startswith("error:"))
        assert (result.exit_code != 0) == fails, f"{code}\n{result.output}"
        if shown and shown.strip():
            pattern = ".*".join(
                map(re.escape, re.split(r"\n?^\.\.\.$\n?", timeless(shown), flags=re.M))
            )
            assert re.fullmatch(pattern, timeless(result.output), re.DOTALL), result.output


def test_the_tutorials_workbook_is_what_its_script_writes(tmp_path):
    writer = script("write_example_workbook")
    writer.workbook().save(tmp_path / "again.xlsx")
    shipped, again = (openpyxl.load_workbook(at) for at in (writer.PATH, tmp_path / "again.xlsx"))
    assert list(shipped.active.values) == list(again.active.values)


def test_the_references_match_the_code():
    stale = [page.name for page in script("write_references").stale_pages()]
    assert stale == [], "run: ./run python scripts/write_references.py"


def test_every_option_is_explained():
    pages = [ROOT / "docs/methods.md", *ROOT.glob("docs/papers/*.md")]
    explained = re.findall(r"^\| `(\w+)` \|", "".join(p.read_text("utf-8") for p in pages), re.M)
    options = {name for method in kepcore.registry().methods.values() for name in method.options}
    assert options - set(explained) == set()


def test_the_architecture_page_points_at_real_files():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    tables = re.findall(r"^\| To change \| Open, in `(.+)` \|\n((?:\|.*\n)+)", text, re.M)
    assert len(tables) == text.count("| To change |") > 0
    for folder, rows in tables:
        opened = " ".join(row.split("|")[2] for row in rows.splitlines())
        paths = re.findall(r"`(.+?)`", opened)
        assert paths
        assert [path for path in paths if not (ROOT / folder / path).exists()] == []


def test_the_architecture_page_draws_the_layers_that_are_held():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    rules = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = {c["containers"][0]: c["layers"] for c in rules["contracts"] if "containers" in c}
    drawn = [names.replace(",", " |") for names in re.findall(r"^\|   (_.+?)  ", text, re.M)]
    assert drawn == layers["kep_engine"] + layers["kepcore"] + layers["kep_formats"]


def test_the_manual_builds_with_no_warning(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "examples/pool.json").is_file()


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md"])
def test_the_links_outside_the_manual_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", (ROOT / page).read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []


def test_no_page_installs_one_of_our_names_from_an_index():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("plugins/*/README.md")]
    bare = re.compile(r"""pip install.*\s["']?kep(core|-[\w-]+)(\[.*?\])?["']?(?! @)(\s|$)""")
    assert bare.search('pip install "kepcore[all]"')
    for page in pages:
        blocks = re.findall(r"```.*?```", page.read_text(encoding="utf-8"), re.DOTALL)
        assert not bare.search("".join(blocks).replace("\\\n", " ")), page
