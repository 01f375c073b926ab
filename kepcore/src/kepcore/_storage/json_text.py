"""JSON text to values, strictly, and values to JSON text."""

import re
from collections.abc import Mapping
from typing import Any

import orjson

from kepcore._model import size_limits
from kepcore._model.errors import KepError
from kepcore._model.plain_values import TOO_DEEP, is_text, shown, unfit, whole
from kepcore._storage.findings import Findings

VERSION = 1
_LARGE_FLOAT = re.compile(rb"e\+?[1-9][0-9]")
_LONG_INTEGER = re.compile(rb"(?<![0-9.])[0-9]{19}")


def parse_quickly(text: bytes) -> Any:
    """The value, or `ValueError` if the text is malformed or orjson may have lost some of it."""
    value = orjson.loads(text)
    try:
        again = orjson.dumps(value)
    except orjson.JSONEncodeError:
        raise ValueError from None
    # orjson keeps the last of two equal keys. The dropped one takes its colon with it.
    if b"\\u003" in text or again.count(b":") != text.count(b":"):
        raise ValueError
    # It rounds a whole number beyond 64 bits to a float. The first search is much the quicker.
    if _LARGE_FLOAT.search(again) and _LONG_INTEGER.search(text):
        raise ValueError
    return value


class _Repeating(dict[str, Any]):
    repeated: list[str]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked = _Repeating()
    marked.repeated = []
    for key, value in pairs:
        if key in marked:
            marked.repeated.append(key)
        marked[key] = value
    return marked


def parse(source: Findings, text: bytes) -> Any:
    """The value of a whole document. NaN is let through, for its field's check to name."""
    try:
        return parse_quickly(text)
    except ValueError:
        import json

    try:
        value = json.loads(text.decode(), object_pairs_hook=_object)
    except RecursionError:
        source.fail("", TOO_DEEP)
    except json.JSONDecodeError as error:
        ended = not re.search(r"[\s,\]}]", error.doc[error.pos :].strip())
        cut = error.msg.startswith("Unterminated") or (ended and error.msg != "Extra data")
        source.fail(
            f"line {error.lineno}, column {error.colno}",
            "the JSON stops short, so the file is cut off; copy or export it again"
            if cut
            else f"not valid JSON: {_cause(error.msg, error.doc, error.pos)}",
        )
    except ValueError:
        source.fail("", "not valid JSON: a number has thousands of digits")
    _inspect(source, value, "$", 0)
    return value


def _cause(message: str, text: str, position: int) -> str:
    here, before = text[position : position + 2], text[max(0, position - 200) : position].rstrip()
    if here.startswith(("//", "/*", "#")):
        return "comments are not allowed; remove this one"
    # From 3.13 Python points at such a comma, and names it.
    if "trailing comma" in message or (here.startswith(("]", "}")) and before.endswith(",")):
        return "a comma follows the last item; remove it"
    if here.startswith(("'", "\u201c")):
        return 'strings take straight double quotes (")'
    return message.removesuffix(" at")


def _inspect(source: Findings, value: Any, place: str, depth: int) -> None:
    if depth > 2 * size_limits.MAX_DEPTH:
        source.fail("", TOO_DEEP)
    if isinstance(value, dict):
        for key in getattr(value, "repeated", ()):
            source.error(place, f"the key {shown(key)} comes twice; remove one")
        for key, member in value.items():
            _inspect(source, key, place, depth)
            _inspect(source, member, step(place, key), depth + 1)
    elif isinstance(value, list):
        for i, member in enumerate(value):
            if type(member) not in (int, float):
                _inspect(source, member, f"{place}[{i}]", depth + 1)
    elif isinstance(value, str) and not is_text(value):
        source.fail(place, "a string holds half of a Unicode surrogate pair")


def step(place: str, key: object) -> str:
    """The JSON path of an object's member."""
    return f"{place}.{key}" if str(key).isidentifier() else f"{place}[{shown(key)}]"


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, float):
        return float(value)
    if isinstance(value, tuple):
        return list(value)
    raise TypeError


def dump_json(value: object) -> bytes:
    """The value as compact JSON in UTF-8. NumPy's values and any mapping count as JSON's own."""
    try:
        return orjson.dumps(value, default=_plain)
    except orjson.JSONEncodeError as error:
        if any(unfit(value, -size_limits.MAX_DEPTH)):
            raise KepError(f"a value cannot be written as JSON: {error}") from None
    import json

    # Only the standard library writes a whole number beyond 64 bits.
    return json.dumps(value, default=_plain, ensure_ascii=False, separators=(",", ":")).encode()


def check_version(
    source: Findings, document: Mapping[str, Any], name: str, newest: int = VERSION
) -> None:
    """Stop unless the document says that it is a `name`, of a version that this release reads."""
    if document.get("format") != name:
        source.fail("$.format", f"must be {name!r}, not {shown(document.get('format'))}")
    version = whole(document.get("version"))
    if type(version) is not int or version < 1:
        source.fail("$.version", f"must be a whole number from 1 up, not {shown(version)}")
    if version > newest:
        source.fail(
            "$.version",
            f"this is version {version} of the format, and this release reads up to version "
            f"{newest}; upgrade kepcore",
        )
