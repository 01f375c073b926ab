"""Frames as people have them: what is understood, what is warned of and what is refused."""

import sys
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from attrs import evolve

import kepcore
from kep_notebooks import from_networkx, from_pandas, to_networkx, to_pandas
from kepcore import Donor, Exchange, KepError, Pool, Recipient, Solution, Transplant
from pool_files import arcs_of

RECIPIENTS = pd.DataFrame({"recipient": [1, 2]})
DONORS = pd.DataFrame({"donor": [11, 12, 13], "recipient": [1, 2, None]})
ARCS = pd.DataFrame({"donor": [11, 12, 13], "recipient": [2, 1, 1], "score": [5, 6, 7]})
POOL = Pool.of(
    [Recipient("1"), Recipient("2")],
    [Donor("11", "1"), Donor("12", "2"), Donor("13")],
    [("11", "2", 5), ("12", "1", 6), ("13", "1", 7)],
)
EDGES = pd.DataFrame({"source": [1, 2, 3], "target": [2, 1, 1], "weight": [5, 6, 7]})


def read(recipients=RECIPIENTS, donors=DONORS, arcs=ARCS, warn=pytest.fail):
    return from_pandas(recipients, donors, arcs, warn=warn)


@pytest.mark.parametrize("dtype", [float, "float32", "Int64", "UInt8", "Float32", "string", object])
def test_a_whole_number_is_the_same_id_in_any_dtype(dtype):
    donors = DONORS.astype("Int64").astype(dtype)
    assert read(donors=donors, arcs=ARCS.astype(dtype)) == POOL


def test_ids_may_be_of_mixed_types():
    own = pd.Series([np.int8(1), " 2", pd.NA], dtype=object)
    arcs = ARCS.assign(donor=[np.float32(11), Decimal(12), "13"])
    assert read(donors=DONORS.assign(recipient=own), arcs=arcs) == POOL


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT, np.float32("nan")])
def test_a_gap_means_unknown(gap):
    def column(value):
        return pd.Series([gap, value], dtype=object)

    fields = {"cpra": 0.5, "blood_group": "O", "centre": "NA"}
    columns = {name: column(value) for name, value in (fields | {"extra.seen": 3}).items()}
    pool = read(RECIPIENTS.assign(**columns), arcs=ARCS[:2].assign(success=column(0.5)))
    assert pool.recipients == (Recipient("1"), Recipient("2", **fields, extra={"seen": 3}))
    assert np.array_equal(pool.arcs.success, [np.nan, 0.5], equal_nan=True)


def test_values_are_taken_as_they_are_shown():
    listed = pd.to_datetime(["2026-12-22", None])
    recipients = RECIPIENTS.assign(
        cpra=np.float32([0.95, 0.1]),
        waiting_time=pd.Timestamp("2027-01-01") - listed,
        centre=[7, None],
        **{"Blood group": ["o pos", ""], "extra.listed": listed},
        **{"extra.born": [date(1970, 2, 1), None], "extra.hla": [np.array([1, 2]), None]},
    )
    own = {"listed": "2026-12-22", "born": "1970-02-01", "hla": [1, 2]}
    assert read(recipients).recipients == (
        Recipient("1", cpra=0.95, waiting_time=10, centre="7", blood_group="O", extra=own),
        Recipient("2", cpra=0.1),
    )


def test_a_column_that_is_not_ours_is_kept_and_warned_of():
    warnings = []
    recipients = RECIPIENTS.assign(**{"waiting time (months)": [3, 4], "cPRA (%)": [1, 0]})
    pool = read(recipients, arcs=ARCS.rename(columns={"score": "utility"}), warn=warnings.append)
    assert pool.recipients[0] == Recipient("1", extra={"waiting time (months)": 3, "cPRA (%)": 1})
    assert (pool.arcs.extra, set(pool.arcs.score)) == ({"utility": [5, 6, 7]}, {1})
    said = ["'waiting time (months)', 'cPRA (%)'", "'utility'", "every score is 1"]
    assert all(part in warning for part, warning in zip(said, warnings, strict=True))


@pytest.mark.parametrize("marks", [[True, False, True], [1, 0, None], ["neg", "pos", None]])
def test_a_column_that_may_rule_out_arcs_is_refused_until_it_is_marked(marks):
    with pytest.raises(KepError, match="'xm' holds words, or yes and no"):
        read(arcs=ARCS.assign(xm=marks))
    assert read(arcs=ARCS.assign(**{"extra.xm": marks})).arcs.extra == {"xm": marks}


@pytest.mark.parametrize(
    ("frames", "said"),
    [
        ({"arcs": ARCS.assign(score=[5, None, 7])}, "arcs, row 1: the score is missing"),
        ({"arcs": ARCS.assign(score=[5, 6, np.inf])[1:]}, "arcs, row 2: the score is inf"),
        ({"arcs": ARCS.assign(score=True)}, "the score is true, not a number"),
        ({"arcs": ARCS.assign(success=85)}, "it must be from 0 to 1"),
        ({"arcs": ARCS.assign(donor=[11, None, 13])}, "row 1: the donor's id is missing"),
        ({"arcs": ARCS.assign(recipient=[2, 1, 1.5])}, "row 2: the recipient's id is 1.5"),
        ({"arcs": ARCS.assign(recipient=[2, 1, True])}, "row 2: the recipient's id is true"),
        ({"arcs": ARCS.assign(recipient=[2, 1, 0])}, "recipient '0' is not among"),
        ({"arcs": pd.concat([ARCS, ARCS[:1]], ignore_index=True)}, "also at arcs, row 0"),
        ({"arcs": ARCS.assign(weight=1)}, "'score' and 'weight' mean the same"),
        ({"arcs": pd.concat([ARCS, ARCS.score], axis=1)}, "'score' and 'score' mean the same"),
        ({"arcs": ARCS.assign(ndd=False)}, "drop 'ndd'"),
        ({"arcs": ARCS.to_dict()}, "arcs is a dict, not a pandas DataFrame"),
        ({"recipients": pd.DataFrame({"id": [1, 2, "1"]})}, "id '1' is also at recipients, row 0"),
        ({"recipients": pd.DataFrame({"id": [1, 2, None]})}, "row 2: the recipient's id is miss"),
        ({"recipients": pd.DataFrame({"id": [1, 2, 2.0**60]})}, "use text or a whole number"),
        ({"recipients": pd.DataFrame({"age": [1, 2]})}, "use rename_axis('recipient')"),
        ({"recipients": RECIPIENTS.assign(cpra=[85, 0])}, "85% is 0.85"),
        ({"recipients": RECIPIENTS.assign(own=[{1}, 2])}, "extra holds a set"),
        ({"donors": DONORS[["donor"]]}, "donors: there is no column 'recipient'"),
        ({"donors": DONORS.assign(ndd=False)}, "row 2: the donor is marked as not an NDD"),
        ({"donors": None}, "from_pandas(arcs=edges)"),
    ],
)
def test_a_bad_frame_is_refused_with_its_place(frames, said):
    with pytest.raises(KepError) as caught:
        read(**frames)
    assert said in str(caught.value)


def test_many_problems_make_a_short_message():
    with pytest.raises(KepError, match=r"and more$") as caught:
        read(arcs=pd.DataFrame({"donor": 11, "recipient": range(3, 5000)}))
    assert len(str(caught.value).splitlines()) == 10


def test_a_bare_list_of_edges_is_between_pairs():
    edges = EDGES.assign(target=[2.0, "1", 1], ndd=[False, None, True])
    pool = from_pandas(arcs=edges, warn=pytest.fail)
    assert pool.donors == (Donor("1", "1"), Donor("2", "2"), Donor("3"))
    assert arcs_of(pool) == {("1", "2"): 5, ("2", "1"): 6, ("3", "1"): 7}


def test_an_unmarked_id_that_only_gives_is_warned_of(caplog):
    assert from_pandas(arcs=EDGES).donors[2] == Donor("3", "3")
    assert "taken to be pairs (1, such as '3')" in caplog.text


@pytest.mark.parametrize(
    ("edges", "said"),
    [
        (ARCS, "no id both gives and receives"),
        (ARCS.assign(ndd=[0, 0, 1]), "no id both gives and receives"),
        (EDGES.assign(target=[2, 1, None]), "row 2: the recipient's id is missing"),
        (EDGES.assign(source=[1, 2, [3]]), r"row 2: the donor's id is \[3\]"),
        (EDGES.assign(ndd=[0, 1, 0]), "row 0: '2' is an NDD, who needs no kidney"),
        (EDGES.assign(source=[1, 3, 3], ndd=[0, 1, 0]), "in one row and not in another"),
        (EDGES.assign(ndd="perhaps"), "use yes or no"),
    ],
)
def test_an_unclear_list_of_edges_is_refused(edges, said):
    with pytest.raises(KepError, match=said):
        from_pandas(arcs=edges)


def test_a_pools_frames_are_the_users_own():
    frames = to_pandas(POOL)
    assert frames.donors.recipient.isna().tolist() == [False, False, True]
    frames.arcs.loc[0, "score"] = 9
    assert (POOL.arcs.score[0], from_pandas(*frames).arcs.score[0]) == (5, 9)


def test_a_solution_has_a_row_for_each_transplant():
    recipients = [Recipient("1", centre="North"), Recipient("2", blood_group="O", extra={"n": 2})]
    donors = [Donor("11", "1", blood_group="A"), *POOL.donors[1:]]
    pool = evolve(POOL, recipients=recipients, donors=donors)
    chain = Exchange("chain", [Transplant("13", "1"), Transplant("11", "2")], "12")
    solution = Solution("feasible", (), (chain,), pool_digest=pool.digest)
    frame = to_pandas(solution, pool)
    assert [row.dropna().to_dict() for _, row in frame.iterrows()] == [
        {"exchange": 1, "kind": "chain", "position": 1, "donor": "13", "recipient": "1"}
        | {"score": 7, "recipient_centre": "North"},
        {"exchange": 1, "kind": "chain", "position": 2, "donor": "11", "recipient": "2"}
        | {"last_donor": "12", "caution": "ABO-incompatible (A to O)", "score": 5}
        | {"donor_gives_for": "1", "donor_blood_group": "A", "donor_centre": "North"}
        | {"recipient_blood_group": "O", "recipient_extra.n": 2},
    ]
    assert frame.donor_gives_for.astype("Int64").tolist() == [pd.NA, 1]
    assert to_pandas(solution).iloc[:, :6].equals(frame.iloc[:, :6])
    assert list(to_pandas(evolve(solution, exchanges=()))) == list(frame)[:7]
    for export in (to_pandas, to_networkx):
        with pytest.raises(kepcore.UsageError, match="made for another pool"):
            export(solution, POOL)
        with pytest.raises(kepcore.UsageError, match="a solution and then its pool"):
            export(pool, solution)
        with pytest.raises(kepcore.UsageError, match="not a str"):
            export("pool.json")


@pytest.mark.parametrize(
    ("library", "call"),
    [
        ("pandas", lambda: to_pandas(POOL)),
        ("pandas", read),
        ("networkx", lambda: to_networkx(POOL)),
        ("networkx", lambda: from_networkx(None)),
    ],
)
def test_a_missing_library_is_named(library, call, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(KepError, match=rf"install kep-notebooks\[{library}\]"):
        call()
