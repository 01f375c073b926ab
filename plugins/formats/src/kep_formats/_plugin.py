"""What this plugin registers."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from attrs import frozen

from kepcore import hookimpl

if TYPE_CHECKING:
    from kepcore import Pool, Solution
    from kepcore.files import Source, Target

# The line of vertices and edges that opens an .input.
_COUNTS = r"\d++[ \t,;]++\d++[ \t,;]*+\n(?:[\s,;]|#.*)*+"


def _call(function: str, *arguments: object) -> Any:
    module, name = function.rsplit(".", 1)
    return getattr(import_module(f"kep_formats.{module}"), name)(*arguments)


@frozen
class _Format:
    """A format whose code is imported only when it is used."""

    name: str
    description: str
    extensions: tuple[str, ...]
    recognises: Callable[["Source"], bool]
    reader: str
    writer: str

    def read(self, source: "Source") -> "Pool":
        pool: Pool = _call(self.reader, source)
        return pool

    def write(self, pool: "Pool", target: "Target") -> None:
        _call(self.writer, pool, target)


@frozen
class _Spreadsheet(_Format):
    exporter: str
    export_test: str

    def recognises_solution(self, source: "Source") -> bool:
        return bool(_call(self.export_test, source))

    def write_solution(self, solution: "Solution", target: "Target") -> None:
        _call(self.exporter, solution, target)


def _is_uk_v2(source: "Source") -> bool:
    return source.head.startswith("{") and bool(
        re.search(rb'"schema"\s*:\s*"?[2-9]', source.utf8[:4096] + source.utf8[-4096:])
    )


def _is_uk_json(source: "Source") -> bool:
    if not source.head.startswith("{") or _is_uk_v2(source):
        return False
    keys = rb'(?i)"(data"\s*:\s*[{[]|(schema|outgoing_transplants|paired_recipients)"\s*:)'
    return bool(re.search(keys, source.utf8)) and '"kepcore-solution"' not in source.head


def _is_xml(source: "Source") -> bool:
    return source.head.startswith("<")


def _is_yaml(source: "Source") -> bool:
    return bool(re.search(r"""(?m)^["']?(schema|donors)["']? *:""", source.head))


def _opens_with(pattern: str, source: "Source") -> bool:
    """Blank lines and `#` lines may come first."""
    return bool(re.match(rf"(?:[\s,;]|#.*)*+{pattern}", source.head))


def _is_dickerson(source: "Source") -> bool:
    flagged = r"(?:[ \t]++\S++){2}[ \t]++[01]\b|(?:;[^;\n]++){2};[01]\b|(?:,[^,\n]++){3},[\d_]"
    return _opens_with(rf"{_COUNTS}\d++(?:{flagged})", source)


def _is_input(source: "Source") -> bool:
    edge = r"-?\d++[ \t,;]++-?\d++[ \t,;]++[-\d.]"
    return _opens_with(_COUNTS + edge, source) and not _is_dickerson(source)


def _is_bracket_lists(source: "Source") -> bool:
    return _opens_with(r"(?:\d++[\s,;]++){4}\[", source)


def _is_nr_pairs(source: "Source") -> bool:
    return _opens_with(r'"?(?i:nr[_ ]?(?:pairs|ndds?|arcs))[\s=:,;]++\d', source)


def _is_xlsx(source: "Source") -> bool:
    return source.data.startswith(b"PK\x03\x04")


def _is_csv(source: "Source") -> bool:
    if source.head.startswith(("{", "[", "<")):
        return False
    return bool(_call("_spreadsheets.csv.recognises", source))


def _never(_: "Source") -> bool:
    return False


@hookimpl
def kep_formats() -> list[_Format]:
    uk_json = "_uk.reader.read_json"
    return [
        _Format("uk-json", "UK JSON, version 1", (".json",), _is_uk_json, uk_json, "_uk.writer.v1"),
        _Format(
            "uk-json-v2", "UK JSON, version 2", (".json",), _is_uk_v2, uk_json, "_uk.writer.v2"
        ),
        _Format("uk-xml", "UK XML", (".xml",), _is_xml, "_uk.xml.read", "_uk.xml.write"),
        _Format(
            "uk-yaml", "UK YAML", (".yaml", ".yml"), _is_yaml, "_uk.yaml.read", "_uk.writer.yaml"
        ),
        _Format(
            "input-ndds",
            "kidney_solver's .input and .ndds, apart or joined",
            (".input", ".ndds"),
            _is_input,
            "_graphs.input_reader.read",
            "_graphs.input_writers.input_ndds",
        ),
        _Format(
            "dickerson",
            "Dickerson's .input, with padding flags and chances of failure",
            (),
            _is_dickerson,
            "_graphs.input_reader.read",
            "_graphs.input_writers.dickerson",
        ),
        _Format(
            "bracket-lists",
            "Lists of successors and of weights, as Riascos-Alvarez et al.'s solver reads",
            (),
            _is_bracket_lists,
            "_graphs.bracket_lists.read",
            "_graphs.bracket_lists.write",
        ),
        _Format(
            "nr-pairs",
            "Counts such as Nr_Pairs, then a line for each vertex and each arc",
            (),
            _is_nr_pairs,
            "_graphs.nr_pairs.read",
            "_graphs.nr_pairs.write",
        ),
        _Format(
            "edge-list",
            "A bare list of edges, as CSV",
            (),
            _never,
            "_spreadsheets.csv.read",
            "_spreadsheets.csv.write_edges",
        ),
        _Spreadsheet(
            "csv",
            "Recipients, donors and arcs as one CSV table, or three",
            (".csv", ".tsv"),
            _is_csv,
            "_spreadsheets.csv.read",
            "_spreadsheets.csv.write",
            "_spreadsheets.csv.write_solution",
            "_spreadsheets.exports.is_csv",
        ),
        _Spreadsheet(
            "xlsx",
            "An Excel workbook of recipients, donors and arcs",
            (".xlsx",),
            _is_xlsx,
            "_spreadsheets.xlsx.read",
            "_spreadsheets.xlsx.write",
            "_spreadsheets.xlsx.write_solution",
            "_spreadsheets.exports.is_workbook",
        ),
    ]
