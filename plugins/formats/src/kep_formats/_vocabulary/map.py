"""The TOML file in which a user says what a file does not, and the draft of it."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from textwrap import fill
from typing import Annotated, Any, Literal, NoReturn

from attrs import Factory, fields_dict, frozen

from kep_formats._vocabulary.columns import COLUMNS
from kep_formats._vocabulary.headings import Fields, revise
from kep_formats._vocabulary.meanings import FIELDS, Meaning
from kepcore import KepError
from kepcore.files import Source, read_toml

OPEN = "?"
_Part = Literal[
    "pairs",
    "recipients",
    "donors",
    "ndds",
    "matrix",
    "arcs",
    "crossmatches",
    "exclusions",
    "ignore",
    "?",
]
# What a file may leave open without being refused: its two readings, and each in words.
_READINGS = {
    "zero_weights": {"padding": "padding", "arcs": "arcs that score 0"},
    "first_line": {"counts": "a line of counts", "arc": "an arc"},
    "numbering": {"from 0": "numbered from 0", "from 1": "numbered from 1"},
    "vertex_failure": {
        "apart": "the own field 'success', and left out of the arcs' success",
        "in arcs": "part of the arcs' success",
    },
    "unlisted_recipients": {
        "leave out": "no part of the pool",
        "keep": "recipients who have no donor",
    },
}
_CHOICES = {
    **{key: " or ".join(f'"{each}"' for each in both) for key, both in _READINGS.items()},
    "run_date": "the day of the match run, as 2027-01-15; --run-date overrides it",
    "date_order": '"day first" or "month first"',
    "blank_recipient": '"non-directed" or "row above"',
    "matrix_rows": '"donors" or "recipients"',
    "matrix_ids": '"people" or "pairs"',
    "withdrawn": '"leave out" or "keep"',
    "sheets": (
        '"pairs", "recipients", "donors", "ndds", "matrix", "arcs", "crossmatches", "exclusions" '
        'or "ignore"'
    ),
    "marks": '"arc" if the donor suits, or "no arc"',
    "columns": "one of the meanings above",
}
_COLUMN_HELP = (
    '# A column is "pair" (the id of a pair), "ignore", or:',
    *(
        fill(
            f"{whose}.{' .'.join(FIELDS[whose])}",
            80,
            initial_indent="#   ",
            subsequent_indent="#     ",
        )
        for whose in ("recipient", "donor", "both")
    ),
    "#   recipient.extra.NAME, donor.extra.NAME or both.extra.NAME, for an own field.",
    '# A unit or a locus may follow: "recipient.waiting_time (months)", "donor.hla (DR)".',
)


@frozen
class _Stated:
    run_date: Annotated[Any, "a date, as 2027-01-15"] = OPEN
    date_order: Literal["day first", "month first", "?"] = "?"
    blank_recipient: Literal["non-directed", "row above", "?"] = "?"
    matrix_rows: Literal["donors", "recipients", "?"] = "?"
    matrix_ids: Literal["people", "pairs", "?"] = "?"
    withdrawn: Literal["leave out", "keep", "?"] = "?"
    zero_weights: Literal["padding", "arcs", "?"] = "?"
    first_line: Literal["counts", "arc", "?"] = "?"
    numbering: Literal["from 0", "from 1", "?"] = "?"
    vertex_failure: Literal["apart", "in arcs", "?"] = "?"
    unlisted_recipients: Literal["leave out", "keep", "?"] = "?"
    sheets: dict[str, _Part] = Factory(dict)
    marks: dict[str, Literal["arc", "no arc", "scores", "?"]] = Factory(dict)
    columns: dict[str, str] = Factory(dict)

    def __attrs_post_init__(self) -> None:
        try:
            if self.run_date != OPEN:
                date.fromisoformat(str(self.run_date))
        except ValueError:
            raise KepError(f"run_date is '{self.run_date}'; write it as 2027-01-15") from None
        for heading, text in self.columns.items():
            try:
                if text != OPEN:
                    Meaning.parse(text)
            except ValueError as error:
                raise KepError(f"columns: {heading!r} is {text!r}; {error}") from None
        for mark, meant in self.marks.items():
            if meant != OPEN and (meant == "scores") != _is_numbers(mark):
                raise KepError('marks: write numbers = "scores", and "arc" or "no arc" for a mark')
        for section in (self.sheets, self.marks, self.columns):
            seen: dict[str, str] = {}
            for name, value in section.items():
                if seen.setdefault(_key(name), value) != value:
                    raise KepError(f"{name!r} comes twice, but for its case or spaces; remove one")


def _is_numbers(mark: str) -> bool:
    """Where several matrices are read, a mark has its sheet's name in front."""
    return mark.rpartition(": ")[2] == "numbers"


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


class Map:
    """What the user has stated, if anything. Readers add what they found out and what they could
    not, and `check` refuses the file with a map that has it all, the open lines marked."""

    def __init__(self, source: Source) -> None:
        self._source = source
        try:
            self.stated = _Stated() if source.map is None else read_toml(source.map, _Stated)
        except KepError as error:
            source.fail("", f"its map cannot be used: {error}")
        in_map = self.stated.run_date
        self.run_date = source.run_date or (
            None if in_map == OPEN else date.fromisoformat(str(in_map))
        )
        self._questions: list[str] = []
        # By section, where "" is the top, and then by key: the name as written, and its value.
        self._lines: dict[str, dict[str, tuple[str, Any]]] = {"": {}}
        for name in fields_dict(_Stated):
            value = getattr(self.stated, name)
            if isinstance(value, dict):
                self._lines[name] = {_key(key): (key, each) for key, each in value.items()}
            elif value != OPEN:
                self.note("", name, value)
        self._given = {
            (section, key): value
            for section, lines in self._lines.items()
            for key, (_, value) in lines.items()
            if value != OPEN
        }
        self._unused = dict.fromkeys(
            each for each in self._given if each[0] in ("sheets", "columns")
        )

    def get(self, section: str, name: str) -> str | None:
        """What the user has stated of a sheet, a mark or a column, in any case and spacing."""
        self._unused.pop((section, _key(name)), None)
        return self._given.get((section, _key(name)))

    def meaning(self, heading: str) -> Meaning | None:
        stated = self.get("columns", heading) if heading else None
        return Meaning.parse(stated) if stated else None

    def reviser(self, role: str | None) -> Callable[[Sequence[str], Fields], Fields]:
        """For a `Table` of `role`, or of every role if that is None."""

        def revised(headings: Sequence[str], fields: Fields) -> Fields:
            found = list(revise(role, headings, fields))
            for at, heading in enumerate(headings if self.stated.columns else ()):
                meaning = self.meaning(heading)
                if meaning and any(map(meaning.concerns, [role] if role else COLUMNS)):
                    found[at] = meaning.column(heading)[1]
            return found

        return revised

    def note(self, section: str, name: str, value: object = OPEN) -> None:
        """Put a line in the draft."""
        self._lines[section][_key(name)] = name, value

    def ask(self, source: Source, place: str, question: str) -> None:
        """Record why the file will be refused. `note` leaves open the line that settles it."""
        where = ", ".join(filter(None, [source.name * (source is not self._source), place]))
        self._questions.append(f"{where}: {question}" if where else question)

    def assume(self, source: Source, place: str, doubt: str, key: str, likely: str) -> str:
        """The reading that the user has stated under `key`, or else the likely one, with a warning
        that says how to choose the other. The words "read as" continue the `doubt`."""
        if stated := self.get("", key):
            return stated
        words = _READINGS[key]
        [other] = words.keys() - {likely}
        source.warn(
            place,
            f"{doubt} read as {words[likely]}. For the other reading ({words[other]}), save the "
            f'line {key} = "{other}" in map.toml and add --map map.toml',
        )
        return likely

    def check(self) -> None:
        if self._questions:
            self.refuse()
        for section, key in self._unused:
            name = self._lines[section][key][0]
            self._source.warn("", f"the map names {name!r} under [{section}], but there is none")

    def refuse(self) -> NoReturn:
        lines = [
            "it cannot be read without a map:",
            *(f"  - {question}" for question in dict.fromkeys(self._questions)),
            'Save the lines below as map.toml, replace each "?", and add --map map.toml.',
            "",
            "# How to read our sheets, for kep --map.",
            *self._draft(),
            "# End of the map.",
        ]
        self._source.fail("", "\n".join(lines))

    def _draft(self) -> Iterator[str]:
        for section, lines in self._lines.items():
            if section and lines:
                yield from ("", f"[{section}]", *(_COLUMN_HELP if section == "columns" else ()))
            for name, value in lines.values():
                # In lower case, the reader would take such a name for a key out of its place.
                key = _quoted(name.upper() if name in _CHOICES else name) if section else name
                line = f"{key} = {value if isinstance(value, date) else _quoted(str(value))}"
                choices = _CHOICES[section or name]
                if section == "marks" and _is_numbers(name):
                    choices = '"scores" if each number not listed here is the score of an arc'
                yield f"{line}  # EDIT: {choices}" if value == OPEN else line


def _quoted(text: str) -> str:
    """As a TOML string, which cannot steer a terminal."""
    quoted = json.dumps(text, ensure_ascii=False)
    return re.sub("[\x7f-\x9f]", lambda found: f"\\u{ord(found[0]):04x}", quoted)
