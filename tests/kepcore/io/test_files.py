"""Reading and writing, whatever the format."""

import gzip
import json
import lzma
import math
import os
import random
import re
import shlex
import subprocess
import sys

import pytest
from attrs import evolve

import kepcore
from kepcore import Arcs, Donor, KepError, Pool, Recipient, files
from kepcore._io.own_json import pool_json
from kepcore._io.parts import cells
from kepcore._model import size_limits
from kepcore._model.pool_checks import require_valid
from kepcore._storage import reading
from pool_files import EXAMPLE, FILE_NAMES, ROOT, arcs_of, damaged, read, refusal, run, save, write

POOL = kepcore.read_pool(EXAMPLE)
TEXT_FORMATS = [name for name in FILE_NAMES if name != "xlsx"]
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: f"\n{text}\n \n".encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


def sample(name, folder):
    path = folder / FILE_NAMES[name]
    accented = [evolve(person, centre="Zürich") for person in POOL.recipients]
    write(evolve(POOL, recipients=accented), path, format=name, allow_loss=True)
    return path


@pytest.mark.parametrize("name", TEXT_FORMATS)
def test_a_file_reads_the_same_however_it_was_saved(name, tmp_path):
    path = sample(name, tmp_path)
    clean, text = read(path)[0], path.read_text()
    assert len(clean.arcs) == len(POOL.arcs)
    for way, encode in SAVED.items():
        assert read(path, encode(text))[0] == clean, way


@pytest.mark.parametrize("name", FILE_NAMES)
def test_every_format_is_told_by_its_content_in_a_pipe_and_packs(name, tmp_path):
    written = run("convert", EXAMPLE, "-", "--to", name, "--allow-loss")
    piped = run("convert", "-", "-", input=written.stdout_bytes)
    assert len(read(tmp_path / "back.json", piped.stdout_bytes)[0].arcs) == len(POOL.arcs)
    plain = read(sample(name, tmp_path))[0]
    for suffix, start in ((".gz", b"\x1f\x8b"), (".xz", b"\xfd7zXZ")):
        path = tmp_path / f"packed-{FILE_NAMES[name]}{suffix}"
        write(plain, path, format=name)
        assert path.read_bytes().startswith(start)
        assert read(path)[0].digest == plain.digest


@pytest.mark.parametrize("rounds", [120, pytest.param(2000, marks=pytest.mark.reference)])
@pytest.mark.parametrize("name", [*FILE_NAMES, "dat", "old preflib", "solution"])
def test_fuzzed_files_give_a_valid_pool_or_a_clear_error(name, rounds, tmp_path):
    path = target = sample(name if name in FILE_NAMES else "preflib", tmp_path)
    if name == "dat":
        target = path.with_suffix(".dat")
    elif name == "old preflib":
        path = target = save(
            tmp_path / "o.wmd", "3,3\n1,Pair 1\n2,Pair 2\n3,Alturist 3\n0,1,1\n1,0,1\n2,0,1\n"
        )
    elif name == "solution":
        path = target = save(
            tmp_path / "s.json", (ROOT / "schemas/v1/solution/valid/every-field.json").read_bytes()
        )
    clean, chance, refused = target.read_bytes(), random.Random(name), 0
    for _ in range(rounds // 4 if name == "xlsx" else rounds):
        target.write_bytes(damaged(clean, chance))
        try:
            if name == "solution":
                kepcore.read_solution(path, warn=len)
            else:
                pool = read(path)[0]
        except KepError as error:
            assert str(tmp_path) in str(error)  # noqa: PT017
            refused += 1
        else:
            if name != "solution":
                require_valid(pool)
                assert pool.digest
    assert refused > rounds // 10


@pytest.mark.parametrize("name", ["json", "preflib", "uk-json", "uk-xml", "xlsx"])
def test_a_file_cut_off_anywhere_is_refused(name, tmp_path):
    path = sample(name, tmp_path)
    whole = path.read_bytes()
    for length in range(0, len(whole) - 5, len(whole) // 40):
        assert path.name in refusal(path, whole[:length])
    assert "cut off" in refusal(path, whole[: len(whole) * 2 // 3])
    assert "cut off" in refusal(path, gzip.compress(whole)[:-20])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "is empty"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (b"\xd0\xcf\x11\xe0\0\0", "save it as plain xlsx"),
        ("donor,recipient\nШишкин,Жилин\n".encode("cp1251"), "line 2: is not text in UTF-8"),
        ('{"a": 1,\n}', "not valid JSON: a comma follows the last item"),
        ('{"a": 1,\n# b\n}', "line 2, column 1: not valid JSON: comments are not allowed"),
        ('{"status": "optimal", "exchanges": []}', "a solution, not a pool"),
        ('{"recipients": [], "donors": [], "arcs": []}', '"format": "kepcore-pool"'),
        ("[" * 100_000, "nested more than the limit"),
        ("Dear all, here it is.", "no format that is known"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_a_pool_is_named(content, cause, tmp_path):
    assert cause in refusal(tmp_path / "pool", content)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    assert "no such file" in refusal(tmp_path / "none.json")
    assert "is a folder" in refusal(tmp_path)


def test_limits(tmp_path, monkeypatch):
    path = tmp_path / "pool.json"
    with path.open("wb") as file:
        file.truncate(size_limits.MAX_BYTES + 1)
    assert "limit" in refusal(path)
    assert "repeats one byte" in refusal(path, gzip.compress(b" " * (1 << 24), 1) * 300)
    deep = json.loads(EXAMPLE.read_text()) | {"extra": json.loads('{"a":' * 40 + "1" + "}" * 40)}
    assert "nested more than the limit" in refusal(path, json.dumps(deep))
    monkeypatch.setattr(reading, "_BLOCK", 64)
    packed = save(path, gzip.compress(EXAMPLE.read_bytes()))
    assert read(packed)[0] == POOL
    for name, limit in (("MAX_BYTES", 2000), ("MAX_ARCS", 20), ("MAX_PEOPLE", 14)):
        with monkeypatch.context() as patch:
            patch.setattr(size_limits, name, limit)
            assert f"limit of {limit:,}" in refusal(packed)


@pytest.mark.parametrize("layout", [{}, {"indent": 1, "sort_keys": True}, {"separators": ",:"}])
def test_usual_layouts_are_read_in_pieces(layout, tmp_path, monkeypatch):
    monkeypatch.delattr(files.Source, "json")
    assert (
        read(tmp_path / "a.json", json.dumps(json.loads(EXAMPLE.read_text()), **layout))[0] == POOL
    )


@pytest.mark.parametrize("odd", ["}", "{", '},{"donor": "', '"arcs": [{', "\\u003a"])
def test_text_that_looks_like_structure_is_only_text(odd, tmp_path):
    pool = Pool.of([Recipient(odd)], [Donor("a", odd), Donor(odd)], [(odd, odd, 1), ("a", odd, 2)])
    pool = evolve(pool, extra={"arcs": [{"donor": "a", "recipients": [], "scores": []}]})
    for each in (pool, evolve(pool, extra={})):
        write(each, tmp_path / "a.json")
        again = read(tmp_path / "a.json")[0]
        assert (arcs_of(again), again.extra) == (arcs_of(each), each.extra)


@pytest.mark.parametrize("key", ['"scores": [9], ', '"\\u0073cores": [9], '])
def test_a_key_twice_among_the_arcs_is_seen(key, tmp_path):
    text = EXAMPLE.read_text().replace('{"donor": "D7", ', '{"donor": "D7", ' + key)
    assert "$.arcs[7]: the key 'scores' comes twice" in refusal(tmp_path / "a.json", text)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = save(tmp_path / "pool.json", "old")

    def full_disk(pool, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pool_json, "write", full_disk)
    with pytest.raises(KepError, match=r"cannot write .*pool\.json: No space"):
        write(POOL, path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("pool.json", "old")]


def test_files_of_one_pool_appear_together_or_not_at_all(tmp_path):
    (tmp_path / "pool.dat").mkdir()
    with pytest.raises(KepError, match="is a folder"):
        write(POOL, tmp_path / "pool.wmd", allow_loss=True)
    assert os.listdir(tmp_path) == ["pool.dat"]


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    real = save(tmp_path / "real", "old")
    real.chmod(0o600)
    (tmp_path / "link").symlink_to(real)
    with files.write_atomically(tmp_path / "link") as file:
        file.write(b"new")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)
    with pytest.raises(KepError, match="no folder"):
        files.check_writable(tmp_path / "none" / "a.json")


def test_toml_in_any_encoding_and_its_errors(tmp_path):
    path = save(tmp_path / "a.toml", 'a = "é"\r\n'.encode("utf-16"))
    assert files.read_toml(path) == {"a": "é"}
    assert files.read_text(save(path, "é".encode() + "ü".encode("cp1252"))) == "éü"
    with pytest.raises(KepError, match=r"a\.toml, line 2: not valid TOML"):
        files.read_toml(save(path, "a = 1\nb = ?\n"))


@pytest.mark.parametrize("text", ["=1", "+1", "-a", "@a", " =1", "\t1", "\r1", "'=1"])
def test_text_is_kept_from_being_a_formula(text):
    assert files.spreadsheet_text(text) == "'" + text
    assert files.spreadsheet_text("a" + text) == "a" + text


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1,5", None, 1.5),
        ("0,125", None, 0.125),
        ("1,125", ",", 1.125),
        ("1.125", None, 1.125),
        ("1,234.5", None, 1234.5),
        ("1.234,5", None, 1234.5),
        ("1.234.567", None, 1234567),
        ("1\u00a0234", None, 1234),
        ("\u22122e1", None, -20),
        *((text, None, None) for text in ("1,234", "1,2,3", "1_0", "nan", "inf", "1 2", "²")),
        ("1.234", ",", None),
    ],
)
def test_numbers_as_people_write_them(text, decimal, number):
    if number is None:
        with pytest.raises(ValueError, match=r"not a number|decimals or thousands"):
            cells.number(text, decimal)
    else:
        assert cells.number(text, decimal) == number


PAIR = [Recipient("a"), Recipient("b")], [Donor("a", "a"), Donor("b", "b")]


@pytest.mark.parametrize(
    ("pool", "cause"),
    [
        (Pool([Recipient("a")] * 2), "'a' comes twice"),
        (Pool([Recipient(1)]), "id is 1"),
        (Pool([Donor("a")]), "not a Recipient"),
        (Pool([], [Donor("a", "z")]), "'z', who is not a recipient"),
        (Pool([Recipient("a", cpra=85)]), "from 0 to 1"),
        (Pool([Recipient("a", age=math.nan)]), "age is nan"),
        (Pool([Recipient("a", extra={"hla": {1}})]), "holds a set"),
        (Pool(*PAIR, Arcs([0], [2], [1])), "position 2"),
        (Pool(*PAIR, Arcs([-1], [0], [1])), "position -1"),
        (Pool(*PAIR, Arcs([0], [1], [])), "differ in length"),
        (Pool(*PAIR, Arcs([0], [1], [math.nan])), "not a finite number"),
        (Pool(*PAIR, Arcs([0], [1], [1], [1.5])), "from 0 to 1"),
        (Pool(*PAIR, Arcs([0, 0], [1, 1], [1, 2])), "'a' -> 'b' comes twice"),
        (Pool(*PAIR, Arcs([0, 1, 0], [1, 0, 1], [1, 1, 1])), "'a' -> 'b' comes twice"),
        ("pool.json", "read_pool"),
    ],
)
def test_a_pool_built_in_python_is_checked(pool, cause):
    with pytest.raises(KepError, match=cause):
        require_valid(pool)


def test_the_digest_sees_every_change():
    arcs, first = POOL.arcs, POOL.recipients[0]
    changed = [
        POOL,
        POOL.without(arcs=[("D1", "R2")]),
        evolve(POOL, arcs=evolve(arcs, score=arcs.score[::-1])),
        evolve(POOL, arcs=evolve(arcs, success=None)),
        evolve(POOL, arcs=evolve(arcs, extra={"km": [1] * len(arcs)})),
        evolve(POOL, recipients=[evolve(first, cpra=0.16), *POOL.recipients[1:]]),
        evolve(POOL, recipients=[evolve(first, extra={"a": 1}), *POOL.recipients[1:]]),
        evolve(POOL, donors=[evolve(POOL.donors[0], recipient=None), *POOL.donors[1:]]),
    ]
    assert len({pool.digest for pool in changed}) == len(changed)
    assert evolve(POOL, name="other").digest == POOL.digest


def test_a_run_s_files_need_no_heavy_import(tmp_path):
    script = f"""
import sys, kepcore, kepcore.files
kepcore.registry()
assert "numpy" not in sys.modules
kepcore.read_pool({str(sample("preflib", tmp_path))!r})
kepcore.read_pool({str(sample("uk-json", tmp_path))!r})
kepcore.write_solution(kepcore.Solution("optimal", (), ()), {str(tmp_path / "s.json")!r})
print(*{{"cattrs", "yaml", "openpyxl", "mip", "numba"}} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_the_manual_s_examples(tmp_path, monkeypatch):
    names = "converting", "tables", "sheets"
    page = "".join((ROOT / f"docs/{name}.md").read_text("utf-8") for name in names)
    monkeypatch.chdir(tmp_path)
    for name in ("docs", "schemas"):
        (tmp_path / name).symlink_to(ROOT / name)
    for line in re.findall(r"(?m)^\$ kep (.*)", page):
        assert run(*shlex.split(line)).exit_code == 0, line
    assert read(tmp_path / "uk.json")[0].digest == POOL.digest
    edges = read(tmp_path / "edges.csv", re.search(r"(?s)```csv\n(.*?)```", page)[1])[0]
    assert [donor.recipient for donor in edges.donors] == ["1", "2", None, "4"]
