"""The manual's pages on generators, simulation and studies, and the study files that they name."""

import re
import shlex
import tomllib

import pytest
from click.testing import CliRunner

from kep_batch._study import read_study
from kep_simulate._scenario_file import read_scenario
from kepcore._cli import kep
from reference import ROOT

STUDIES = sorted((ROOT / "docs/examples/studies").glob("*.toml"))
PAGES = [ROOT / "docs" / f"{name}.md" for name in ("generators", "simulation", "studies")]
PAGES += sorted(ROOT.glob("docs/papers/*.md"))


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [block for page in PAGES for block in pattern.findall(page.read_text(encoding="utf-8"))]


def commands():
    lines = [line for block in blocks("sh") for line in block.splitlines()]
    return [line for line in lines if line.startswith("kep ")]


def is_brief(line):
    return not re.search("omer|delorme|pansart|glorie", line)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        command, _, target = line.partition(" > ")
        words = [str(ROOT / w) if w.startswith("docs/") else w for w in shlex.split(command)[1:]]
        result = CliRunner().invoke(kep, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        if target:
            (tmp_path / target).write_text(result.stdout)

    return run


def test_the_short_examples_run(run):
    cheaper = {"generate": "", "simulate": " --workers 0 --replications 1", "batch": " --workers 0"}
    for line in filter(is_brief, commands()):
        run(line + cheaper[line.split()[1]])
    for block in blocks("python"):
        exec(block, {})


@pytest.mark.reference
@pytest.mark.parametrize("line", [line for line in commands() if not is_brief(line)])
def test_the_papers_experiments_run(run, line):
    run(line)


def test_the_files_shown_are_those_that_are_run():
    assert set(blocks("toml")) <= {path.read_text(encoding="utf-8") for path in STUDIES}


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_every_study_file_is_valid_and_in_the_manual(path):
    if "policies" in tomllib.loads(path.read_text(encoding="utf-8")):
        assert len(read_scenario(path).policies) > 1
    else:
        assert len(read_study(path).runs) > 1
    assert any(path.name in line for line in commands())
