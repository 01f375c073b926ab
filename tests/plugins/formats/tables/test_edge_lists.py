"""Lists of edges as other programs write them. Every input is invented."""

import pytest
from openpyxl import Workbook

import kepcore
from pool_files import arcs_of, read, read_as_advised, refusal, refusals_of_damaged

PADDED = "source,target,weight\na,b,3\nb,a,0\nc,a,2\nb,c,1\nm,a,1\n" + "".join(
    f"{pair},{ndd},0.0\n" for pair in "abc" for ndd in "mn"
)
COUNTED = "4;5;3\n0;1;0,5\n1;0;2\n1;2;3\n2;0;4\n0;2;5\n"
UNOS = """KPD Match Run ID,KPD Candidate ID,Candidate's KPD Pair ID,KPD Donor ID,\
Donor's KPD Pair ID,Total Weight
3,c1,p1,d2,p2,200
3,c1,p3,d2,p2,200
3,c2,p2,d1,p1,150.5
3,c2,p2,d3,p3,100
3,c4,p4,n1,,300
3,c1,p1,d5,p5,120
"""
NEWER = """KPD_Match_Run_ID,Candidate_pt_code,Candidates_pair_pt_code,Donor_pt_code,\
Donors_pair_pt_code,Total_Weight,non_directed
3,11,11,22,12,5,0
3,12,12,21,11,6,0
3,12,12,29,19,7,1
3,11,11,29,19,0,1
"""


def partners(pool):
    return {donor.id: donor.recipient for donor in pool.donors}


def test_padding_marks_the_ndds_of_a_list_that_has_no_column_for_them(tmp_path):
    pool, [warning] = read(path := tmp_path / "a.csv", PADDED)
    assert partners(pool) == {"a": "a", "b": "b", "c": "c", "m": None, "n": None}
    assert (len(pool.arcs), arcs_of(pool)["b", "a"]) == (5, 0)
    assert "line 7: the arcs into 'm' and 1 more all have weight 0" in warning
    pairs = read_as_advised(path, warning)
    assert (len(pairs.recipients), len(pairs.arcs)) == (5, 11)
    marked = PADDED.replace("\n", ",no\n").replace("weight,no", "weight,ndd")
    assert read(path, marked) == (pairs, [])


@pytest.mark.parametrize(
    "text",
    [
        "1,2,0\n2,3,0\n3,1,0\n",
        "1,2,4\n2,3,0\n3,4,1\n4,1,2\n",
        "1,2,5\n2,1,3\n2,3,4\n",
        "900,2,1\n1,2,1\n2,1,1\n1,900,1\n",
    ],
)
def test_ordinary_lists_raise_no_doubt(text, tmp_path):
    pool, warnings = read(tmp_path / "a.csv", text)
    assert (len(pool.arcs), warnings) == (text.count("\n"), [])
    assert None not in partners(pool).values()


def test_a_line_of_counts_is_no_arc_and_counts_pairs_who_have_none(tmp_path):
    pool, [warning] = read(path := tmp_path / "a.csv", COUNTED)
    assert (list(partners(pool)), len(pool.arcs)) == (["0", "1", "2", "3"], 5)
    assert "line 1: this may count 4 pairs and 5 arcs" in warning
    assert arcs_of(read_as_advised(path, warning)) == {**arcs_of(pool), ("4", "5"): 3}


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("3,4\n1,2\n2,3\n3,1\n1,3\n", "123"),
        ("4 3 2\n0 1 1\n1 0 1\n1 3 1\n", "0132"),
    ],
)
def test_counts_from_1_or_with_fewer_arcs_than_pairs(text, ids, tmp_path):
    pool = read(tmp_path / "a.txt", text)[0]
    assert ("".join(partners(pool)), len(pool.arcs)) == (ids, text.count("\n") - 1)


def test_a_first_line_that_is_likelier_an_arc_is_one_with_a_warning(tmp_path):
    pool, [warning] = read(path := tmp_path / "a.csv", "3,2,5\n2,1,4\n1,3,2\n")
    assert (len(pool.arcs), len(read_as_advised(path, warning).arcs)) == (3, 2)
    for text in ("2,1,5\n1,0,6\n", "4,2,2\n3,4,4\n3,1,1\n"):
        assert len(read(path, text)[0].arcs) == text.count("\n")
    warning = read(path, COUNTED[:-6])[1][0]
    assert "though 4 arcs follow" in warning
    with pytest.raises(kepcore.KepError, match="declares 5 arcs but 4 follow"):
        read_as_advised(path, warning)


def test_unos_pairs_lead_to_their_candidates(tmp_path):
    pool, [warning] = read(tmp_path / "edgeweights.csv", UNOS)
    assert partners(pool) == {
        "d1": "c1",
        "d2": "c2",
        "d3": "c1",
        "n1": None,
        "d5": "p5",
        "donor of c4": "c4",
    }
    assert arcs_of(pool) == {
        ("d2", "c1"): 200,
        ("d1", "c2"): 150.5,
        ("d3", "c2"): 100,
        ("n1", "c4"): 300,
        ("d5", "c1"): 120,
    }
    assert not pool.arcs.extra
    assert "no row names the donor of c4" in warning
    book = Workbook()
    for line in UNOS.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx")[0] == read(tmp_path / "piped", UNOS)[0] == pool


def test_unos_flags_its_ndds_and_weighs_no_transplant_0(tmp_path):
    pool, [warning] = read(path := tmp_path / "a.csv", NEWER)
    assert partners(pool) == {"22": "12", "21": "11", "29": None}
    assert arcs_of(pool) == {("22", "11"): 5, ("21", "12"): 6, ("29", "12"): 7}
    assert arcs_of(read_as_advised(path, warning)) == {**arcs_of(pool), ("29", "11"): 0}


def test_unos_may_give_the_candidate_as_the_donor_s_pair(tmp_path):
    text = NEWER.replace("11,11,2", "11,81,2").replace("12,12,2", "12,82,2")
    assert partners(read(tmp_path / "a.csv", text)[0]) == {"22": "12", "21": "11", "29": None}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (UNOS.replace("3,c4", "4,c4"), "line 6: is of match run 4"),
        (UNOS.replace("c4,p4", "c4,p2"), "line 6: pair 'p2' has the recipient 'c4', and above"),
        (UNOS.replace("d5,p5", "d1,p2"), "line 7: donor 'd1' has the recipient 'c2', and above"),
        (UNOS.replace("p3,d2,p2,200", "p3,d2,p2,9"), "line 3: the arc 'd2' -> 'c1' is also at"),
        (NEWER.replace("5,0", "5,1"), "line 2: the donor is marked as an NDD but is paired"),
        (NEWER.replace("22,12,5", "22,,5"), "line 2: the donor is marked as not an NDD"),
    ],
    ids=lambda value: value[-30:],
)
def test_problems(text, cause, tmp_path):
    assert cause in refusal(tmp_path / "a.csv", text)


@pytest.mark.parametrize("rounds", [50, pytest.param(2000, marks=pytest.mark.reference)])
@pytest.mark.parametrize("text", [PADDED, COUNTED, UNOS, NEWER], ids=lambda text: text[:9])
def test_fuzzed_files_give_a_valid_pool_or_a_clear_error(text, rounds, tmp_path):
    assert 0 < refusals_of_damaged(tmp_path / "a.csv", text, rounds) < rounds
