import pytest

from pool_files import arcs_of, read, refusal, save, write

PAIRS = "3\t2\n0\t1\t1.5\n1\t0\t0.0\n-1\t-1\t-1\n"
NDDS = "2\t1\n1\t2\t4.0\n-1\t-1\t-1\n"


def test_apart_or_joined_and_back(tmp_path):
    save(tmp_path / "a.ndds", NDDS)
    pool = read(tmp_path / "a.input", PAIRS)[0]
    assert arcs_of(pool) == {("0", "1"): 1.5, ("1", "0"): 0, ("4", "2"): 4}
    assert [donor.recipient for donor in pool.donors] == ["0", "1", "2", None, None]
    assert read(tmp_path / "a.ndds")[0] == pool
    assert read(tmp_path / "joined", (PAIRS + NDDS).replace("\t", "  "))[0] == pool
    assert write(pool, tmp_path / "b.input") == []
    assert [(tmp_path / name).read_text() for name in ("b.input", "b.ndds")] == [PAIRS, NDDS]


def test_a_pool_without_ndds_supersedes_an_old_ndds(tmp_path):
    pool = read(tmp_path / "a.input", PAIRS)[0]
    save(tmp_path / "b.ndds", NDDS)
    write(pool, tmp_path / "b.input")
    assert read(tmp_path / "b.input")[0] == pool


def test_a_section_may_hold_only_a_blank_line(tmp_path):
    pool = read(tmp_path / "a.input", PAIRS + "1 0\n\n-1 -1 -1\n")[0]
    assert (len(pool.donors), len(pool.arcs)) == (4, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PAIRS[:-9], "cut off"),
        (PAIRS + NDDS[:-9], "cut off"),
        (PAIRS.replace("3\t2", "3\t3"), "line 1: declares 3 edges but 2 follow"),
        (PAIRS + NDDS.replace("1\t2", "2\t2"), "line 6: there is no vertex 2"),
        ("3 1\n5\n-1 -1 -1\n", "line 2: the line is '5', not 3 numbers"),
        (PAIRS + NDDS + NDDS, "line 8: nothing may follow"),
        ("99999999999 0\n-1 -1 -1\n", "limit"),
    ],
)
def test_problems(text, cause, tmp_path):
    assert cause in refusal(tmp_path / "a.input", text)
