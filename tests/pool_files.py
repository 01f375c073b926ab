"""What the tests of files share: random pools, and short ways to read and to run commands."""

import math
import random
import re
from pathlib import Path

import pytest
from attrs import evolve
from click.testing import CliRunner
from hypothesis import strategies as st

import kepcore
from kepcore import Donor, Pool, Recipient
from kepcore._cli import kep
from kepcore._model.pool_checks import require_valid

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "docs/examples/pool.json"
FILE_NAMES = {
    "json": "pool.json",
    "preflib": "pool.wmd",
    "uk-json": "pool.json",
    "uk-json-v2": "pool.json",
    "uk-xml": "pool.xml",
    "uk-yaml": "pool.yaml",
    "input-ndds": "pool.txt",
    "dickerson": "pool.input",
    "bracket-lists": "pool.txt",
    "nr-pairs": "pool.txt",
    "csv": "pool.csv",
    "edge-list": "pool.csv",
    "xlsx": "pool.xlsx",
}

_AWKWARD = [
    "007",
    "7",
    "7.0",
    "1E+02",
    "=1+1",
    "'=a",
    "-",
    "NA",
    "NO",
    "null",
    "true",
    '"a"',
    "a,b",
]
tidy_text = st.sampled_from([*_AWKWARD, "a;b", "{", "}", "<&>", "#", "a: b"]) | st.text(
    st.characters(categories=("L", "N", "P", "S")), min_size=1, max_size=4
)
any_text = tidy_text | st.text(st.characters(codec="utf-8"), min_size=1, max_size=4)
_numbers = st.integers(-9, 2000) | st.floats(allow_nan=False, allow_infinity=False) | st.just(1.125)
_values = st.recursive(
    st.booleans() | _numbers | any_text | st.just(""),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(any_text, inner, max_size=2),
    max_leaves=3,
)
_own_names = st.sampled_from(["urgent", "Score", "pra", "=x", "km (road)", "é", "record"])


@st.composite
def pools(draw, ids=tidy_text, one_donor=False, cpra_digits=17):
    """Small pools that use every field, with ids and values chosen to trip a format."""

    def maybe(strategy):
        return draw(st.none() | strategy)

    def shared():
        return {
            "blood_group": maybe(st.sampled_from(["O", "A", "B", "AB"])),
            "age": maybe(st.floats(0, 150)),
            "centre": maybe(st.sampled_from(["Zürich", "=cmd", "12", "St. Mary's, East"])),
            "country": maybe(st.sampled_from(["NO", "NA"])),
            "extra": draw(st.dictionaries(_own_names, _values, max_size=2)),
        }

    names = draw(st.lists(ids, max_size=4, unique=True))
    shares = st.floats(0, 1).map(lambda share: round(share, cpra_digits))
    waits = st.floats(0, 9000) | st.just(1.125)
    recipients = [
        Recipient(name, cpra=maybe(shares), waiting_time=maybe(waits), **shared()) for name in names
    ]
    owners = (
        [*names, None] if one_donor else draw(st.lists(st.sampled_from([*names, None]), max_size=5))
    )
    donor_ids = draw(st.lists(ids, min_size=len(owners), max_size=len(owners), unique=True))
    donors = [Donor(name, own, **shared()) for name, own in zip(donor_ids, owners, strict=True)]
    arcs = [
        (donor, recipient, draw(_numbers), draw(st.just(math.nan) | st.floats(0, 1)))
        for donor in donor_ids
        for recipient in names
        if draw(st.booleans())
    ]
    pool = Pool.of(recipients, donors, arcs)
    own = {"km": [maybe(_values) for _ in arcs]} if draw(st.booleans()) else {}
    return evolve(pool, arcs=evolve(pool.arcs, extra=own))


_JUNK = [
    *(b'"', b",", b";", b"\n", b"{", b"}", b"[", b"]", b":", b"<", b">", b"#", b"%", b"-", b"\t"),
    *(b"null", b"true", b"[]", b"{}", b'""', b"NaN", b"1e999", b"-1", b"0", b"0.5", b"9" * 30),
    *(
        b"9" * 5000,
        b"9" * 100_000 + b"x",
        b"\xff",
        b"\0",
        b"\\ud800",
        b"&a;",
        b"*a",
        b"&a ",
        b"!!set ",
        "²".encode(),
    ),
]


def damaged(data, chance):
    tokens = re.findall(rb'"[^"\n]*"|[\w.]+|.', data, re.DOTALL)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, span = chance.randrange(len(tokens) + 1), chance.choice([0, 1, 1, 1, 3, 12, 9999])
        words = [token for token in tokens[at : at + 6] if len(token) > 1 or token.isalnum()]
        at = tokens.index(words[0], at) if words and chance.random() < 0.6 else at
        other = chance.randrange(len(tokens) + 1)
        tokens[at : at + span] = chance.choice(
            [[chance.choice(_JUNK)], [], tokens[other : other + span]]
        )
    return b"".join(tokens)


def refusals_of_damaged(path, text, rounds):
    """How many damaged copies get a clear error. Each of the others must give a valid pool."""
    chance, refused = random.Random(text), 0
    for _ in range(rounds):
        try:
            require_valid(read(path, damaged(text.encode(), chance))[0])
        except kepcore.KepError as error:
            assert str(path.parent) in str(error)  # noqa: PT017
            refused += 1
    return refused


def arcs_of(pool):
    arcs = pool.arcs
    return {
        (pool.donors[donor].id, pool.recipients[recipient].id): score
        for donor, recipient, score in zip(arcs.donor, arcs.recipient, arcs.score, strict=True)
    }


def save(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path, content=None):
    """The pool, and the warnings."""
    warnings = []
    return kepcore.read_pool(
        path if content is None else save(path, content), warn=warnings.append
    ), warnings


def read_as_advised(path, warning):
    """The other reading, by the line of a map that the warning gives. It must end that warning."""
    line = re.search(r'save the line ((\w+) = ".+") in map.toml', warning)
    stated = save(path.with_name("map.toml"), line[1])
    warnings = []
    pool = kepcore.read_pool(path, map=stated, warn=warnings.append)
    assert not [each for each in warnings if f"{line[2]} = " in each or "map is not used" in each]
    return pool


def write(pool, path, **options):
    """The warnings."""
    warnings = []
    kepcore.write_pool(pool, path, warn=warnings.append, **options)
    return warnings


def refusal(path, content=None):
    with pytest.raises(kepcore.KepError) as caught:
        read(path, content)
    return str(caught.value)


def run(*arguments, input=None):
    return CliRunner().invoke(kep, list(map(str, arguments)), input=input, catch_exceptions=False)
