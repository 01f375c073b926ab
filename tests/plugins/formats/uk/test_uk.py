import json
import sys

import pytest
from attrs import evolve
from hypothesis import given, settings
from kep_solver.fileio import read_file

import reference
from kepcore import Donor, KepError, Pool, Recipient
from pool_files import EXAMPLE, FILE_NAMES, arcs_of, pools, read, read_as_advised, refusal, write

UK = ["uk-json", "uk-json-v2", "uk-yaml", "uk-xml"]
NUMBERED = Pool.of(
    [Recipient("1", blood_group="A", cpra=0.57), Recipient("2", blood_group="O", cpra=1)],
    [
        Donor("11", "1", blood_group="O", age=40),
        Donor("12", "1", blood_group="B", age=61),
        Donor("2", "2", blood_group="A", age=35),
        Donor("9", blood_group="AB", age=50),
    ],
    [("11", "2", 0), ("12", "2", 2.5), ("2", "1", 70), ("9", "1", 3)],
)


def summary(pool, recipients):
    return (
        arcs_of(pool),
        {d.id: (d.recipient, d.age, d.blood_group) for d in pool.donors},
        {r.id: (round(r.cpra, 12), r.blood_group) for r in pool.recipients if recipients},
    )


def their_summary(instance, recipients):
    return (
        {(t.donor.id, t.recipient.id): t.weight for t in instance.transplants},
        {
            d.id: (None if d.NDD else d.recipient.id, d.age, str(d.bloodGroup))
            for d in instance.allDonors()
        },
        {
            r.id: (round(r.cPRA, 12), str(r.bloodGroup))
            for r in instance.allRecipients()
            if recipients
        },
    )


@pytest.mark.parametrize("name", UK)
@pytest.mark.parametrize("which", ["numbered", "named", "reference"])
def test_kep_solver_and_we_read_each_other_s_files(name, which, tmp_path):
    paths = {"named": lambda: EXAMPLE, "reference": lambda: reference.path("uk/uk-0030-a.json")}
    pool = read(paths[which]())[0] if which in paths else NUMBERED
    ours, theirs = tmp_path / FILE_NAMES[name], tmp_path / f"their-{FILE_NAMES[name]}"
    recipients = name != "uk-xml"
    write(pool, ours, format=name)
    instance = read_file(str(ours))
    assert their_summary(instance, recipients) == summary(pool, recipients)
    if which == "named" and name in ("uk-json", "uk-xml"):
        return  # kep_solver writes these two only where the ids are numbers.
    if name == "uk-xml":
        instance.writeFileXml(str(theirs), False)
    elif name == "uk-yaml":
        instance.writeFileYaml(str(theirs), False)
    else:
        instance.writeFileJson(str(theirs), True, False, version=1 if name == "uk-json" else 2)
    assert summary(read(theirs)[0], recipients) == summary(pool, recipients)


@pytest.mark.parametrize("name", UK[:3])
@settings(max_examples=30)
@given(pool=pools(cpra_digits=14))
def test_json_and_yaml_hold_everything(name, pool, tmp_path):
    pool = evolve(pool, name="a: b", extra={"data": [1], "run": {"no": None}})
    assert write(pool, tmp_path / FILE_NAMES[name], format=name) == []
    again = read(tmp_path / FILE_NAMES[name])[0]
    assert (again.recipients, again.donors) == (pool.recipients, pool.donors)
    assert (again.digest, again.name, again.extra) == (pool.digest, pool.name, pool.extra)


@settings(max_examples=30)
@given(pool=pools(one_donor=True))
def test_xml_holds_the_arcs_and_the_donors(pool, tmp_path):
    write(pool, tmp_path / "a.xml")
    assert summary(read(tmp_path / "a.xml")[0], False) == summary(pool, False)


def test_an_id_that_a_reader_would_trim_is_not_lost_silently(tmp_path):
    with pytest.raises(KepError, match="outer spaces"):
        write(Pool([], [Donor("a "), Donor("a")]), tmp_path / "a.yaml")


def test_version_1_as_other_programs_write_it(tmp_path):
    text = """{"data": {
    "1": {"sources": [1], "dage": "61", "bloodgroup": "0",
          "matches": [{"recipient": "02", "score": "5"}]},
    "2": {"Sources": ["02"], "matches": [{"recipient": 1.0, "score": 0, "km": 3}], "site": "x"},
    "3": {"altruistic": true, "sources": [], "matches": [{"recipient": 2, "score": 1}]}}}"""
    pool = read(tmp_path / "a.json", text)[0]
    assert arcs_of(pool) == {("1", "02"): 5, ("2", "1"): 0, ("3", "02"): 1}
    assert pool.donors[:2] == (
        Donor("1", "1", age=61, blood_group="O"),
        Donor("2", "02", extra={"site": "x"}),
    )
    assert pool.arcs.extra == {"km": [None, 3, None]}


def test_version_2_as_lists_gives_cpra_in_percent(tmp_path):
    donor = {"id": "d", "paired_recipients": ["r"], "outgoing_transplants": []}
    document = {"donors": [donor], "recipients": [{"id": "r", "cPRA": 1}]}
    assert 'add "schema": 2' in refusal(tmp_path / "a.json", json.dumps(document))
    assert (
        read(tmp_path / "a.json", json.dumps(document | {"schema": 2}))[0].recipients[0].cpra
        == 0.01
    )
    assert "upgrade" in refusal(tmp_path / "a.json", json.dumps(document | {"schema": 4}))


@pytest.mark.parametrize(
    ("donor", "cause"),
    [
        ('{"sources": [1, 2]}', "several recipients"),
        ('{"sources": [1], "altruistic": true}', "altruistic and has a recipient"),
        ('{"sorces": [1]}', "misspelt"),
        ('{"match": [{"recipient": 1, "score": 1}]}', "misspelt"),
        ('{"matches": [{"recipient": 0.5, "score": 1}]}', "matches[0]: the recipient's id is 0.5"),
        ('{"sources": [1], "matches": [{"recipient": 1}]}', "score is missing"),
        ('{"dage": 40, "age": 41}', "disagrees"),
        ('{}, "1": {}', "the key '1' comes twice"),
    ],
)
def test_an_inconsistent_donor_is_refused(donor, cause, tmp_path):
    assert cause in refusal(tmp_path / "a.json", f'{{"data": {{"1": {donor}}}}}')


def test_a_match_to_someone_named_nowhere_else_is_left_out_or_kept(tmp_path):
    matches = [{"recipient": name, "score": at, "km": at} for at, name in enumerate([9, "01", "9"])]
    donors = {"a": {"sources": [1], "matches": matches[2:]}, "n": {"matches": matches[:2]}}
    pool, [warning, _] = read(tmp_path / "a.json", json.dumps({"data": donors}))
    assert (arcs_of(pool), list(pool.arcs.extra["km"])) == ({("n", "1"): 1}, [1])
    assert "$.data['a'].matches[0]: only matches name the recipient '9'," in warning
    kept = read_as_advised(tmp_path / "a.json", warning)
    assert arcs_of(kept) == {("a", "9"): 2, ("n", "9"): 0, ("n", "1"): 1}


def test_the_generator_s_xml_has_recipients_as_its_json_has(tmp_path):
    xml = """<data>
<entry donor_id="5" bloodtype="B"><sources><source>1</source></sources></entry>
<recipients>
<recipient recip_id="1" cPRA="0.25" bloodtype="A" hasBloodCompatibleDonor="false"/>
</recipients></data>"""
    recipient = {"cPRA": 0.25, "bloodtype": "A", "hasBloodCompatibleDonor": False}
    tree = {"data": {"5": {"sources": [1], "bloodtype": "B"}}, "recipients": {"1": recipient}}
    assert read(tmp_path / "a.xml", xml) == read(tmp_path / "a.json", json.dumps(tree))
    assert "line 4: <recipient> has no recip_id" in refusal(
        tmp_path / "a.xml", xml.replace("recip_id", "name")
    )


def test_yaml_keeps_ids_as_written_and_allows_modest_aliases(tmp_path):
    text = """schema: 1
donors:
  010: &base {recipients: [010], age: 40, country: NO}
  2: {<<: *base, recipients: [8], matches: [{recipient_id: 010, score: 1e1}]}
"""
    pool = read(tmp_path / "a.yaml", text)[0]
    assert pool.donors == tuple(Donor(*ids, age=40, country="NO") for ids in (["010"] * 2, "28"))
    assert arcs_of(pool) == {("2", "010"): 10}


LAUGHS = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.yaml", "donors: !!python/object/apply:builtins.dict []", "line 1: the YAML tag"),
        ("a.yaml", f"donors: {{}}\na0: &a0 [x]\n{LAUGHS}", "aliases expand"),
        ("a.yaml", "donors: &a [*a]", "no finished anchor"),
        ("a.yaml", "donors: " + "[" * 50_000, "nest"),
        ("a.yaml", "donors:\n  a: {}\n  a: {}", "line 3: the key 'a' comes twice"),
        ("a.yaml", "donors:\n  a:\n    age: 400", "line 3: donor 'a': age is 400"),
        ("a.xml", '<!DOCTYPE d [<!ENTITY a "b">]><data>&a;</data>', "entities are not expanded"),
        ("a.xml", '<!DOCTYPE d [<!ENTITY a SYSTEM "a.xml">]><data>&a;</data>', "entities"),
        ("a.xml", "<data>" + "<a>" * 50_000, "nested"),
        ("a.xml", "<html><body/></html>", "no donor_id"),
        (
            "a.xml",
            '<data>\n<entry donor_id="1"/>\n<entry donor_id="1"/></data>',
            "line 3: the donor",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_markup_that_does_more_than_hold_a_pool_is_refused(name, text, cause, tmp_path):
    assert cause in refusal(tmp_path / name, text)


@pytest.mark.parametrize(("module", "extra"), [("yaml", "yaml"), ("openpyxl", "xlsx")])
def test_a_missing_extra_is_named(module, extra, tmp_path, monkeypatch):
    write(NUMBERED, tmp_path / f"a.{extra}")
    monkeypatch.setitem(sys.modules, module, None)
    assert f"install kep-formats[{extra}]" in refusal(tmp_path / f"a.{extra}")
