"""The metadata and the installer. scripts/prove_install.py tries real installs."""

import re
import subprocess
import sys
import tomllib

import pytest

import kepcore
from kep_conformance import brute_force
from kepcore._io.choosing import _SUPPLIED_BY
from kepcore._plugins.distributions import SUPPLIERS
from reference import ROOT
from tooling import script

install = script("install")
OURS = install.distributions()


def test_every_name_of_our_plugins_says_where_it_comes_from():
    for catalogue in kepcore.registry().catalogues:
        supplied = {(catalogue.plugin_of(name), name) for name in catalogue}
        listed = {(d, n) for d, names in SUPPLIERS[catalogue.kind].items() for n in names.split()}
        assert listed == {each for each in supplied if each[0] in OURS.keys() - {"kepcore"}}


def test_every_extension_says_where_it_comes_from():
    formats = kepcore.registry().formats
    for name, each in formats.items():
        assert set(each.extensions) <= {".json", *_SUPPLIED_BY.get(formats.plugin_of(name), ())}


def test_the_extras_are_what_the_manual_says():
    assert set(install.needed(["kepcore[all]"])) == set(OURS)
    rows = re.findall(
        r"^\| (`kep[^|]*) \|( yes | )\|", (ROOT / "docs/install.md").read_text(), re.M
    )
    listed = {n: "yes" in mark for names, mark in rows for n in re.findall("`(.*?)`", names)}
    assert listed == {name: name in install.needed(["kepcore[solve]"]) for name in OURS}


def test_all_are_released_together():
    assert {each.version for each in OURS.values()} == {kepcore.__version__}


def test_a_request_brings_each_of_ours_that_it_needs():
    assert install.needed(["kep_Compact"]).keys() == {"kepcore", "kep-compact", "kep-engine"}
    assert "kep-engine" not in install.needed(["kep-conformance"])
    assert "kep-engine" in install.needed(["kep-conformance", "kep-conformance[pricers]"])


@pytest.mark.parametrize("source", [None, "git+file:///srv/kepcore@v1"])
def test_each_is_named_with_its_location(source):
    lines = install.requirements(["kepcore[all]"], source)
    assert {line.split(" @ ")[0] for line in lines} >= set(OURS)
    assert all(line.split(" @ ")[1].startswith(source or ROOT.as_uri()) for line in lines)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["kep-reprot"], "not one of ours"),
        (["kepcore==9"], "not one of ours"),
        (["kepcore[solver]"], "Its extras: solve, all"),
        (["--from", "absent", "kepcore"], "there is no absent/kepcore-"),
    ],
)
def test_what_could_reach_an_index_is_refused(words, said):
    command = [sys.executable, ROOT / "scripts/install.py", "--print", *words]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr


@pytest.mark.parametrize(
    "origin",
    [None, '{"url": "file:///other"}', '{"url": "file:///ours", "dir_info": {"editable": true}}'],
)
def test_the_proof_notices_a_distribution_from_elsewhere(origin):
    environments = script("environments")
    env = object.__new__(environments.Environment)
    env.installed = lambda: {"kepcore": origin, "numpy": None}
    with pytest.raises(environments.Disproved):
        env.holds_exactly(["kepcore"], "file:///ours")


@pytest.mark.parametrize(
    ("macos", "wanted", "blamed"),
    [
        ("14.7.1", "kepcore[solve]", True),
        ("14.7.1", "kep-report", False),
        ("15.0", "kepcore[solve]", False),
        ("", "kepcore[solve]", False),
    ],
)
def test_a_failure_on_an_old_mac_is_explained(macos, wanted, blamed, monkeypatch, capsys):
    monkeypatch.setattr(install.platform, "mac_ver", lambda: (macos, ("", "", ""), ""))
    monkeypatch.setattr(install.subprocess, "call", lambda command: 1)
    monkeypatch.setattr(sys, "argv", ["install.py", wanted])
    assert install.main() != 0
    assert ("needs macOS 15" in capsys.readouterr().err) == blamed


def test_only_intel_macs_are_held_to_their_old_numba():
    if not (lock := ROOT / "uv.lock").exists():
        pytest.skip("./run has not resolved the workspace")
    packages = tomllib.loads(lock.read_text())["package"]
    assert len({each["version"] for each in packages if each["name"] == "numba"}) > 1


def test_the_proof_resolves_every_extra():
    resolved = install.needed(script("platforms").every_extra())
    assert resolved == {name: set(each.extras) for name, each in OURS.items()}


def test_the_proof_notices_a_highs_that_windows_cannot_call(monkeypatch):
    platforms = script("platforms")
    monkeypatch.setattr(platforms.Resolver, "resolve", lambda *_: {"highspy": "1.15.1"})
    resolver = platforms.Resolver(None, None)
    resolver.has_wheels(platforms.Platform(platforms.LINUX, "3.11"))
    with pytest.raises(platforms.Disproved, match="HiGHS"):
        resolver.has_wheels(platforms.Platform(platforms.WINDOWS, "3.11"))


def test_the_proof_expects_the_true_optimum():
    pool = kepcore.read_pool(ROOT / "docs/examples/pool.json")
    best = brute_force(pool, kepcore.Hierarchy("most", ["transplants"]))
    assert best.optima[0] == script("plugin_jobs").OPTIMUM
