"""A file being read, and what has been found wrong with it."""

import os
import re
from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import Any

from kepcore._model.errors import UsageError
from kepcore._storage.findings import FileError, Findings, Header
from kepcore._storage.json_text import parse
from kepcore._storage.reading import StrPath, name_of, read_bytes, to_utf8
from kepcore._storage.writing import spare, split_compression

_HEAD = 1 << 16


class Source(Findings):
    """What a format reads. It records each problem with `error` and reads on, to find the rest.

    `path` is None for standard input. A place is `line 7`, say, or `$.donors[2]`.

    `map` and `run_date` are as the user gave them to `read_pool`, for a format that needs them.
    """

    def __init__(
        self, path: StrPath, *, map: StrPath | None = None, run_date: date | str | None = None
    ) -> None:
        self._map, self._map_is_used = map, False
        if map is not None:
            spare(map)
        try:
            self.run_date = (
                None if run_date is None else date.fromisoformat(str(run_date).split()[0])
            )
        except (ValueError, IndexError):
            raise UsageError(f"the run date is {run_date!r}; write it as 2027-01-15") from None
        super().__init__(name_of(path))
        self.path = None if os.fspath(path) == "-" else os.fspath(path)
        self._headers: list[Header] = []
        # Where a built pool's arcs stand in the file, for remarks that are made later.
        self._arc_places: list[Callable[[int], tuple[Source, str]]] = []

    @cached_property
    def map(self) -> StrPath | None:
        """If the format never asks for it, the user is warned."""
        self._map_is_used = True
        return self._map

    @property
    def is_folder(self) -> bool:
        return self.path is not None and os.path.isdir(self.path)

    @property
    def extension(self) -> str:
        """In lower case, without `.gz` or `.xz`."""
        return os.path.splitext(split_compression(self.path or "")[0])[1].lower()

    @cached_property
    def data(self) -> bytes:
        """The content, decompressed."""
        try:
            return b"" if self.is_folder else read_bytes(self.path or "-")
        except FileError as error:
            self.fail(error.findings[0].place, error.findings[0].message)

    @cached_property
    def utf8(self) -> bytes:
        """The content as UTF-8 with `\\n` for every line end, however it was saved."""
        data = self.data
        try:
            text, guessed = to_utf8(data, self.name)
        except FileError as error:
            self.fail(error.findings[0].place, error.findings[0].message)
        if guessed:
            self.warn(
                guessed,
                "not UTF-8, so read as Windows-1252; if letters look wrong, save it as UTF-8",
            )
        return text

    @cached_property
    def head(self) -> str:
        """The start of the text, by which to recognise it. Empty for a ZIP archive."""
        if self.data.startswith(b"PK\x03\x04"):
            return ""
        blank = re.match(rb"\s*", self.utf8)
        start = blank.end() if blank else 0
        return self.utf8[start : start + _HEAD].decode(errors="ignore").lstrip()

    def json(self) -> Any:
        """The content as JSON. A key that comes twice is an error."""
        return parse(self, self.utf8)

    def other(self, path: str) -> "Source | None":
        """Another file of the same pool, compressed or not, if it is there."""
        own = split_compression(self.path or "")[1]
        for compression in ("",) if split_compression(path)[1] else (own, "", ".gz", ".xz"):
            if os.path.isfile(path + compression):
                found = Source(path + compression)
                found._join(self)
                spare(path + compression)
                return found
        return None

    def _join(self, other: "Source") -> None:
        """Keep one record with `other` from now on."""
        self._findings, self._counts = other._findings, other._counts
        self._headers, self._arc_places = other._headers, other._arc_places

    def beside(self, extension: str) -> "Source | None":
        """The file of the same name with this extension, if there is one."""
        if self.path is None:
            return None
        stem = os.path.splitext(split_compression(self.path)[0])[0]
        return self.other(stem + extension) or self.other(stem + extension.upper())
