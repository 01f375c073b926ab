"""The layouts of published solvers. Every input is invented."""

import pytest

import kepcore
from kepcore._model import size_limits
from pool_files import arcs_of, read, read_as_advised, refusal, refusals_of_damaged, run, save

# Three pairs and the NDD 3.
ARCS = {("0", "1"): 2.5, ("1", "0"): 0, ("1", "2"): 8, ("3", "0"): 1}
PADDED = "4 7\n0 1 2.5\n0 3 0\n1 0 0\n1 2 8\n1 3 0\n2 3 0\n3 0 1\n-1 -1 -1\n"
DICKERSON = """4 7
0 1 2.5 0 0.3
0 3 0.0 1 0.0
1 0 0.0 0 0.9
1 2 8.0 0 1.0E-4
1 3 0.0 1 0.0
2 3 0.0 1 0.0
3 0 1.0 0 1.0
-1 -1 -1
"""
BRACKETS = "4\t1\t3\t4\n[[1],\n[2,\t0],\n[],\n[0]]\n[[2.5],\n[8,\t0],\n[],\n[1]]\n"
COUNTS = "Nr_Pairs = 3\nNr_NDD = 1\nNr_Arcs = 4\n"
DESCRIBED = f"""{COUNTS}0,0,1,0,2
1,0,0,3,0
2,0,2,2,1
3,1,0,1,2
(0,1),1,2.5
(1,0),1,0
(1,2),1,8
(3,0),1,1
"""
FAILING = f"""{COUNTS}0\t0.1
1\t0.5
2\t0
3\t0.2
(0,1), 0.3, 2.5
(1,0), 0.9, 0
(1,2), 0.0001, 8
(3,0), 1, 1
"""
CHANCES_AFTER = "3\t3\n2\t0\t1\n0\t2\t4\n0\t1\t2\n0.1\n0.3 0.9 \n0.5\n\n0\n0.25 \n"
SUCCESS = [0.7, 0.1, 0.9999, 0]
SAMPLES = {
    "padded": PADDED,
    "dickerson": DICKERSON,
    "brackets": BRACKETS,
    "described": DESCRIBED,
    "failing": FAILING,
}


def ndds_of(pool):
    return [donor.id for donor in pool.donors if donor.recipient is None]


def from_one(arcs):
    return {(str(int(tail) + 1), str(int(head) + 1)): w for (tail, head), w in arcs.items()}


@pytest.mark.parametrize("file", ["a.txt", "a.input", "a.csv", "a"])
@pytest.mark.parametrize("name", SAMPLES)
def test_the_content_tells_the_layout(name, file, tmp_path):
    for text in (SAMPLES[name], f"\n# An invented pool\n{SAMPLES[name]}".replace("\n", " \r\n")):
        pool = read(tmp_path / file, text)[0]
        assert (arcs_of(pool), ndds_of(pool), len(pool.recipients)) == (ARCS, ["3"], 3)


@pytest.mark.parametrize(
    "text",
    [
        DICKERSON,
        DICKERSON.replace(" ", ","),
        DICKERSON.replace(" ", ";").replace(".", ","),
        FAILING,
        FAILING.replace(", ", ";").replace("\t", ";").replace(".", ","),
        FAILING.replace("(", '"(').replace("), ", ')"\t').replace(", ", "\t"),
    ],
)
def test_a_chance_of_failure_becomes_success_exactly(text, tmp_path):
    pool = read(tmp_path / "a", text)[0]
    assert (arcs_of(pool), pool.arcs.success.tolist()) == (ARCS, SUCCESS)


@pytest.mark.parametrize("last", ["", " _"])
def test_dickerson_s_flags_need_no_chances(last, tmp_path):
    lines = [" ".join(line.split()[:4]) + last for line in DICKERSON.splitlines()[1:-1]]
    pool, warnings = read(tmp_path / "a", "\n".join(["4 7", *lines, "-1 -1 -1"]))
    assert (arcs_of(pool), ndds_of(pool), pool.arcs.success, warnings) == (ARCS, ["3"], None, [])


def test_flagged_padding_that_has_a_weight_is_warned_of(tmp_path):
    pool, [warning] = read(tmp_path / "a", DICKERSON.replace("2 3 0.0", "2 3 5.0"))
    assert arcs_of(pool) == ARCS
    assert "line 7: 1 edges of padding have a weight" in warning


def test_padding_marks_an_ndd_unless_the_map_or_an_ndds_says_otherwise(tmp_path):
    [warning] = read(path := tmp_path / "a.input", PADDED)[1]
    assert "line 3: the arcs into '3' all have weight 0, and come from all pairs" in warning
    pairs = read_as_advised(path, warning)
    assert (ndds_of(pairs), len(pairs.arcs)) == ([], 7)
    save(tmp_path / "a.ndds", "0 0\n-1 -1 -1\n")
    assert read(path) == (pairs, [])


def test_padding_from_most_pairs_is_read_as_arcs_with_a_warning(tmp_path):
    text = PADDED.replace("4 7", "4 6").replace("2 3 0\n", "")
    pool, [warning] = read(path := tmp_path / "a.input", text)
    assert (ndds_of(pool), len(pool.arcs)) == ([], 6)
    assert arcs_of(read_as_advised(path, warning)) == ARCS


def test_an_input_that_can_only_be_numbered_from_1(tmp_path):
    pool, [warning] = read(tmp_path / "a.input", "3 2\n1 3 5\n3 1 6\n-1 -1 -1\n")
    assert arcs_of(pool) == {("1", "3"): 5, ("3", "1"): 6}
    assert [person.id for person in pool.recipients] == ["1", "2", "3"]
    assert "read as numbered from 1" in warning


def test_counts_and_edges_with_no_closing_line_are_read_unless_named_input(tmp_path):
    pool, [warning] = read(tmp_path / "a.csv", "3;2\n0;1;0,5\n1;0;2\n")
    assert (arcs_of(pool), len(pool.recipients)) == ({("0", "1"): 0.5, ("1", "0"): 2}, 3)
    assert "no closing line" in warning


@pytest.mark.parametrize(
    "text",
    [
        CHANCES_AFTER,
        CHANCES_AFTER.replace(".", ","),
        CHANCES_AFTER.replace("\n0.1", "\n-1 -1 -1\n0.1"),
    ],
)
def test_chances_after_the_arcs_follow_each_vertex_s_arcs_in_the_file(text, tmp_path):
    pool, [warning] = read(path := tmp_path / "a.input", text)
    assert list(arcs_of(pool)) == [("0", "1"), ("0", "2"), ("2", "0")]
    assert pool.arcs.success.tolist() == [0.1, 0.7, 0.75]
    assert [person.extra["success"] for person in pool.recipients] == [0.9, 0.5, 1]
    assert read_as_advised(path, warning).arcs.success.tolist() == [0.05, 0.7, 0.675]


def test_an_ndd_s_own_chance_goes_into_the_arcs_out(tmp_path):
    pool, [warning] = read(path := tmp_path / "a", FAILING.replace("(3,0), 1", "(3,0), 0.5"))
    assert pool.donors[3].extra == {"success": 0.8}
    joined = read_as_advised(path, warning)
    assert joined.arcs.success.tolist() == [0.35, 0.09, 0.9999, 0.36]
    assert not any(person.extra for person in (*joined.recipients, *joined.donors))


def test_nr_pairs_gives_blood_groups_and_bands_and_its_1_is_no_chance(tmp_path):
    pool, warnings = read(tmp_path / "a", DESCRIBED)
    assert [donor.blood_group for donor in pool.donors] == ["A", "O", "B", "O"]
    assert [person.blood_group for person in pool.recipients] == ["O", "AB", "B"]
    assert [person.extra["pra_band"] for person in pool.recipients] == [2, 0, 1]
    assert (pool.arcs.success, warnings) == (None, [])
    pool, [warning] = read(tmp_path / "a", DESCRIBED.replace("),1,", "),0.3,"))
    assert pool.arcs.success.tolist() == [0.7] * 4
    assert "read as a chance of failure" in warning


@pytest.mark.parametrize(
    ("vertices", "ndd"), [("2,0,0,0,0\n1,1,0,0,0\n", "1"), ("1 0\n2 0\n", "2"), ("", "2")]
)
def test_nr_pairs_numbered_from_1_with_the_ndd_anywhere(vertices, ndd, tmp_path):
    pair = "2" if ndd == "1" else "1"
    text = f"Nr_Pairs = 1\nNr_NDD = 1\nNr_Arcs = 1\n{vertices}({ndd},{pair}),1,6\n"
    pool = read(tmp_path / "a", text)[0]
    assert (arcs_of(pool), ndds_of(pool), pool.arcs.success) == ({(ndd, pair): 6}, [ndd], None)


def test_nr_pairs_with_no_vertices_may_leave_the_ndd_in_doubt(tmp_path):
    text = "Nr_Pairs = 3\nNr_NDD = 1\nNr_Arcs = 1\n(3,1), 0, 1\n"
    pool, [warning] = read(path := tmp_path / "a", text)
    assert (ndds_of(pool), ndds_of(read_as_advised(path, warning))) == (["3"], ["4"])


def test_bracket_lists_from_1_whose_count_has_the_padding_and_with_a_third_list(tmp_path):
    text = "4 1 3 7\n[[2], [3, 1], [], [1]]\n[[2.5], [8, 0], [], [1]]\n[1, 0, 1]"
    pool, warnings = read(tmp_path / "a", text)
    assert (arcs_of(pool), ndds_of(pool), warnings) == (from_one(ARCS), ["4"], [])
    assert [person.extra for person in pool.recipients] == [{"pair_type": t} for t in (1, 0, 1)]
    [warning] = read(tmp_path / "a", text.replace("3 7", "3 6"))[1]
    assert "declares 6 arcs, but the lists have 4" in warning


@pytest.mark.parametrize(
    ("lists", "likely", "other"),
    [
        ("[[], [], [], [1]]", {("4", "1")}, {("3", "1")}),
        ("[[1], [], [], []]", {("0", "1")}, {("1", "1")}),
    ],
)
def test_bracket_lists_that_fit_both_numberings(lists, likely, other, tmp_path):
    pool, [warning] = read(path := tmp_path / "a", f"4 1 3 1\n{lists}\n{lists}\n")
    assert (set(arcs_of(pool)), set(arcs_of(read_as_advised(path, warning)))) == (likely, other)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DICKERSON.replace("0 0.3", "0 1.3"), "line 2: the chance of failure is 1.3"),
        (DICKERSON.replace("2 3 0.0 1", "2 3 0.0 0"), "line 7: the padding flag is 0, but other"),
        (DICKERSON.replace("8.0 0", "8.0 2"), "line 5: the padding flag is 2, but it must be"),
        (DICKERSON.replace(" 0.9", ""), "line 4: the line is '1 0 0.0 0', not 5 numbers"),
        (DICKERSON + "1 0\n", "line 10: nothing may follow"),
        (CHANCES_AFTER.replace(" 0.9", ""), "line 6: has 1 chances of failure, not the 2"),
        (CHANCES_AFTER + "0.5\n", "line 11: nothing may follow"),
        (CHANCES_AFTER.replace("0.25", "25"), "line 10: the chance of failure is 25"),
        (BRACKETS.replace("4\t1", "5\t1"), "1 NDDs and 3 pairs are not 5 vertices"),
        (BRACKETS.replace("[],\n[0]", "[0]"), "line 2: there are 3 lists of successors"),
        (BRACKETS.replace("8,\t0", "8"), "line 7: has 1 weights, for the 2 successors at line 3"),
        (BRACKETS.replace("[[1]", "[[4]"), "line 2: there is no vertex 4; numbered from 0"),
        (BRACKETS.replace("[[1]", "[[1.5]"), "line 2: there is no vertex 1.5"),
        (BRACKETS.replace("[[1]", "[[3]"), "weight 2.5 goes into vertex 3, an NDD"),
        (BRACKETS.replace("2,\t0", "2,\t2"), "line 3: the arc '1' -> '2' is also at line 3"),
        (BRACKETS.replace("[8,", "[8,,"), "line 7: the value is '', not a number"),
        (BRACKETS + "[1, 0]", "line 10: has 2 numbers, for 3 pairs"),
        (DESCRIBED.replace("3,1,0", "3,0,0"), "Nr_NDD is 1, but 0 vertices have the NDD flag"),
        (DESCRIBED.replace("2,0,2,2", "2,0,2,4"), "line 6: the patient's blood group is 4"),
        (DESCRIBED.replace("2,0,2,2", "1,0,2,2"), "line 6: the vertex is 1, where 2 is next"),
        (DESCRIBED.replace("(1,2)", "(1,4)"), "line 10: there is no vertex 4"),
        (DESCRIBED.replace("Nr_NDD = 1\n", ""), "expected three lines of counts"),
        (DESCRIBED.replace("= 3", "= 1000000"), "limit of 1,000,000 vertices"),
        (DESCRIBED.replace("= 4", "= 50000001"), "limit of 50,000,000 edges"),
        ("1000001 0 1000001 0\n[[]]", "limit of 1,000,000 vertices"),
        ("1 0 1 0\n" + "[" * 100_000, "expected a list of successors"),
    ],
    ids=lambda value: value[-30:],
)
def test_problems(text, cause, tmp_path):
    assert cause in refusal(tmp_path / "a", text)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_core_s_limits_hold(name, tmp_path, monkeypatch):
    for limit in ("MAX_ARCS", "MAX_PEOPLE"):
        with monkeypatch.context() as patch:
            patch.setattr(size_limits, limit, 3)
            assert "limit of 3" in refusal(tmp_path / "a", SAMPLES[name])


@pytest.mark.parametrize("text", [*SAMPLES.values(), CHANCES_AFTER], ids=[*SAMPLES, "chances"])
def test_a_file_cut_off_anywhere_is_refused_or_warned_of(text, tmp_path):
    for length in range(len(text.rstrip())):
        try:
            warnings = read(tmp_path / "a.input", text[:length])[1]
        except kepcore.KepError:
            continue
        assert any("cut off" in warning for warning in warnings), text[:length]


@pytest.mark.parametrize("rounds", [100, pytest.param(4000, marks=pytest.mark.reference)])
@pytest.mark.parametrize("text", [*SAMPLES.values(), CHANCES_AFTER], ids=[*SAMPLES, "chances"])
def test_fuzzed_files_give_a_valid_pool_or_a_clear_error(text, rounds, tmp_path):
    assert rounds // 10 < refusals_of_damaged(tmp_path / "a.txt", text, rounds) < rounds


def test_a_map_is_said_to_be_unused_only_by_a_format_that_takes_none(tmp_path):
    stated = save(tmp_path / "map.toml", 'zero_weights = "padding"')
    ours = tmp_path / "a.json"
    assert run("convert", save(tmp_path / "a", PADDED), ours, "--map", stated).stderr == ""
    assert "json takes no map" in run("convert", ours, "-", "--map", stated).stderr
