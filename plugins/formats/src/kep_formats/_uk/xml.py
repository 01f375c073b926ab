"""UK XML: donors and their matches.

The Glasgow generator may add `<recipients>`. That is read, but not written: kep_solver refuses it.
"""

from collections.abc import Iterator
from typing import Any, NoReturn
from xml.parsers import expat

from kep_formats._plain import require_tidy_ids
from kep_formats._uk.reader import MAX_DEPTH, Located, plain_key, read_tree
from kepcore import Pool
from kepcore.files import Source, Target, arcs_by_donor

_LISTS = ("sources", "matches")
_RECIPIENT_IDS = ("recipid", "recipientid", "id")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | dict.fromkeys([*map(chr, range(32)), "\ufffe", "\uffff"], "\ufffd")
)


class _Element:
    def __init__(self, tag: str, line: int, attributes: dict[str, str]) -> None:
        self.tag, self.place = tag.rpartition(":")[2], f"line {line}"
        self.text: list[str] = []
        self.members: list[tuple[str, Any]] = [
            (key, value) for key, value in attributes.items() if not key.startswith(("xml", "xsi:"))
        ]
        self.attributes = len(self.members)

    @property
    def lists_recipients(self) -> bool:
        return not self.attributes and plain_key(self.tag) == "recipients"


class _Reader:
    """Builds the tree that UK JSON would give. Expat is used bare, to refuse every entity."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._open: list[_Element] = []
        self.donors: list[Any] = []
        self.recipients: list[Any] = []
        # The text is UTF-8 by now, whatever its declaration says.
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda text: self._open[-1].text.append(text)
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._entity

    def _fail(self, message: str) -> NoReturn:
        self._source.fail(f"line {self.parser.CurrentLineNumber}", message)

    def _entity(self, *_: object) -> None:
        self._fail("XML entities are not expanded; write the text in full")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > MAX_DEPTH:
            self._fail(f"is nested more than the limit of {MAX_DEPTH} levels deep")
        self._open.append(_Element(tag, self.parser.CurrentLineNumber, attributes))

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if len(self._open) == 2 and self._open[1].lists_recipients:
            self.recipients.append(self._recipient(element))
        elif len(self._open) > 1:
            self._open[-1].members.append((element.tag, self._value(element)))
        elif self._open and not element.lists_recipients:
            members = element.members
            if not any(plain_key(key) == "donorid" for key, _ in members):
                self._source.fail(element.place, f"<{element.tag}> has no donor_id, as UK XML must")
            element.members = [("id" if plain_key(k) == "donorid" else k, v) for k, v in members]
            self.donors.append(self._value(element))
        elif not (self._open or self.donors) and plain_key(element.tag) != "data":
            self._fail(f"<{element.tag}> holds no donors, so this is not a UK pool")

    def _recipient(self, element: _Element) -> Any:
        if not any(plain_key(key) in _RECIPIENT_IDS for key, _ in element.members):
            self._source.fail(element.place, f"<{element.tag}> has no recip_id, as UK XML must")
        # Own fields are true or false here, as in the generator's JSON.
        element.members = [
            ("id", value) if plain_key(key) in _RECIPIENT_IDS else (key, _flag_or_same(value))
            for key, value in element.members
        ]
        return self._value(element)

    def _value(self, element: _Element) -> Any:
        text = "".join(element.text).strip()
        children = element.members[element.attributes :]
        if not element.members or (text and not children):
            return text or None
        if plain_key(element.tag) in _LISTS:
            return [value for _, value in children]
        record = Located()
        record.place = element.place
        for key, value in element.members:
            if key in record:
                self._source.error(element.place, f"<{key}> comes twice in <{element.tag}>")
            record[key] = value
        return record


def _flag_or_same(value: Any) -> Any:
    return value == "true" if value in ("true", "false") else value


def read(source: Source) -> Pool:
    reader = _Reader(source)
    text = source.utf8
    body = text.lstrip()
    try:
        # A declaration must come first, so blank lines before it are moved to just after it.
        if len(body) < len(text) and body.startswith(b"<?xml"):
            declaration, mark, rest = body.partition(b"?>")
            text = declaration + mark + text[: len(text) - len(body)] + rest
        for first in range(0, len(text), 1 << 24):
            reader.parser.Parse(text[first : first + (1 << 24)], False)
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        cut = "; is the file cut off?" if cause in ("no element found", "unclosed token") else ""
        source.fail(f"line {error.lineno}", f"not valid XML: {cause}{cut}")
    return read_tree(source, {"data": reader.donors, "recipients": reader.recipients}, newest=1)


def write(pool: Pool, target: Target) -> None:
    require_tidy_ids(pool, target)
    paired = {donor.recipient for donor in pool.donors}
    if alone := [person.id for person in pool.recipients if person.id not in paired]:
        target.lose(f"recipients with no donor ({len(alone)}, such as {alone[0]!r})")
        pool = pool.without(recipients=alone)
    target.keep_only(pool, donor=("age", "blood_group"))
    with target.open() as file:
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n<data>\n')
        file.writelines(entry.encode() for entry in _entries(pool))
        file.write(b"</data>\n")


def _entries(pool: Pool) -> Iterator[str]:
    ids = [person.id.translate(_ESCAPES) for person in pool.recipients]
    arcs, slices = arcs_by_donor(pool)
    for donor, own, part in zip(pool.donors, pool.gives_for.tolist(), slices, strict=True):
        lines = [
            f'  <entry donor_id="{donor.id.translate(_ESCAPES)}">',
            f"<sources><source>{ids[own]}</source></sources>"
            if own >= 0
            else "<altruistic>true</altruistic>",
        ]
        if donor.age is not None:
            lines.append(f"<dage>{_number(donor.age)}</dage>")
        if donor.blood_group:
            lines.append(f"<bloodgroup>{donor.blood_group}</bloodgroup>")
        matches = zip(arcs.recipient[part].tolist(), arcs.score[part].tolist(), strict=True)
        lines.append("<matches>")
        lines += [
            f"  <match><recipient>{ids[head]}</recipient><score>{_number(score)}</score></match>"
            for head, score in matches
        ]
        yield "\n    ".join(lines) + "\n    </matches>\n  </entry>\n"


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
