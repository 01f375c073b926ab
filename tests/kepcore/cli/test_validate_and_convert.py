import json

import pytest

import kepcore
from pool_files import EXAMPLE, ROOT, read, run, save

SOLUTION = ROOT / "schemas/v1/solution/valid/every-field.json"


def problems(path):
    result = run("validate", path, "--json")
    (report,) = json.loads(result.stdout)["files"]
    assert result.exit_code == (not report["valid"])
    return [(each["severity"], each["place"], each["message"]) for each in report["problems"]]


def test_every_problem_is_listed_once_with_its_path(tmp_path):
    text = """{"format": "kepcore-pool", "version": 1,
    "recipients": [{"id": "a", "cpra": 85}, {"id": "b", "age": NaN}, {"id": "a"}],
    "donors": [{"id": "a", "recipient": "z", "age": 1, "age": 2}, {"id": "b", "recipient": "b"}],
    "arcs": [{"donor": "a", "recipients": ["b", "y", "b"], "scores": [NaN, 1, true]},
             {"donor": "x", "recipients": ["a"], "scores": [1], "success": [2]}]}"""
    expected = {
        ("$.recipients[0]", "cpra is 85"),
        ("$.recipients[1]", "age is nan"),
        ("$.recipients[2]", "also at $.recipients[0]"),
        ("$.donors[0]", "'age' comes twice"),
        ("$.donors[0]", "'z' is not among"),
        ("$.arcs[0].recipients[0]", "NaN"),
        ("$.arcs[0].recipients[1]", "'y' is not among"),
        ("$.arcs[0].recipients[2]", "true, not a number"),
        ("$.arcs[0].recipients[2]", "also at $.arcs[0].recipients[0]"),
        ("$.arcs[1].donor", "'x' is not among"),
        ("$.arcs[1].recipients[0]", "from 0 to 1"),
    }
    found = problems(save(tmp_path / "bad.json", text))
    assert len(found) == len(expected)
    for place, words in expected:
        assert any(place == at and words in message for _, at, message in found), words


def test_what_is_legal_but_suspect_is_a_warning_at_its_line(tmp_path):
    text = """record,donor,recipient,blood_group,score
recipient,,a,O,
recipient,,b,AB,
recipient,,alone,,
donor,a,a,O,
donor,b,b,A,
arc,b,a,,1
arc,a,b,,-1
arc,a,a,,1
"""
    assert problems(save(tmp_path / "odd.csv", text)) == [
        ("warning", "line 7", "the arc 'b' -> 'a' is against blood groups (A to O)"),
        (
            "warning",
            "line 9",
            "the arc 'a' -> 'a' goes to the donor's own recipient, and is never used",
        ),
        ("warning", "line 8", "the arc 'a' -> 'b' has a negative score"),
        ("warning", "", "recipient 'alone': no donor, so no part in any exchange"),
    ]


def test_many_files_are_all_examined(tmp_path):
    result = run("validate", tmp_path / "none.json", EXAMPLE, SOLUTION)
    assert result.exit_code == 1
    for words in ("no such file", "valid pool (json)\n", "2 non-directed", "3 transplants"):
        assert words in result.stdout
    profile = json.loads(run("validate", EXAMPLE, "--json").stdout)["files"][0]["profile"]
    counts = [profile[key] for key in ("recipients", "donors", "ndds", "arcs", "several_donors")]
    assert counts == [12, 15, 2, 21, 1]


def test_a_flood_of_problems_is_cut_short(tmp_path):
    path = save(tmp_path / "a.csv", "donor,recipient,score\n" + "1,2,x\n2,1,x\n" * 2000)
    assert problems(path)[-1][2] == "reading stopped after 1,000 problems"
    assert "more, which `kep validate` lists" in run("convert", path, "-").stderr


def test_a_solution_s_problems_and_unknown_fields(tmp_path):
    document = json.loads(SOLUTION.read_text())
    document["settings"]["constraints"] |= {"must_match": "R1", "mustmatch": []}
    document["objectives"][1]["sense"] = "least"
    assert {found[:2] for found in problems(save(tmp_path / "s.json", json.dumps(document)))} == {
        ("warning", "$.settings.constraints.mustmatch"),
        ("error", "$.settings.constraints.must_match"),
        ("error", "$.objectives[1].sense"),
    }
    with pytest.raises(kepcore.KepError, match="a pool, not a solution"):
        kepcore.read_solution(EXAMPLE)


@pytest.mark.parametrize(
    "name", ["preflib", "input-ndds", "edge-list", "dickerson", "bracket-lists", "nr-pairs"]
)
def test_a_loss_that_could_change_the_optimum_needs_the_flag(name, tmp_path):
    out = save(tmp_path / "out", "old")
    refused = run("convert", EXAMPLE, out, "--to", name)
    assert (refused.exit_code, out.read_text()) == (1, "old")
    assert "several donors ('R6')" in refused.stderr
    assert "--allow-loss" in refused.stderr
    allowed = run("convert", EXAMPLE, out, "--to", name, "--allow-loss")
    assert (allowed.exit_code, allowed.stdout) == (0, "")
    assert all(words in allowed.stderr for words in ("several donors", "waiting_time", "the ids"))
    assert len(read(out)[0].donors) == 14


def test_wrong_usage(tmp_path):
    table = save(tmp_path / "a.csv", "1,2\n2,1\n")
    for arguments in (
        [EXAMPLE],
        [EXAMPLE, tmp_path / "a.doc"],
        [EXAMPLE, "-", "--to", "jsn"],
        [EXAMPLE, "-", "--from", "jsn"],
        [SOLUTION, tmp_path / "a.wmd"],
        [table, table],
    ):
        assert run("convert", *arguments).exit_code == 2, arguments
    assert run("convert", "--template", table).exit_code == 1
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.csv", "1,2\n2,1\n")]


@pytest.mark.parametrize("name", ["t.xlsx", "t.csv", "t.tsv", "t/", "t.json"])
def test_a_template_is_a_valid_pool(name, tmp_path):
    assert run("convert", "--template", f"{tmp_path}/{name}").output == ""
    assert problems(tmp_path / name) == []
