"""Files that appear whole or not at all."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import BinaryIO, cast

from kepcore._model.errors import KepError, UsageError
from kepcore._storage.reading import StrPath

_parts_read: ContextVar[list[str]] = ContextVar("parts_read")


@contextmanager
def sparing_what_is_read() -> Iterator[None]:
    """Within this, no file is written that a pool has drawn on, such as its matrix or its map."""
    token = _parts_read.set([])
    try:
        yield
    finally:
        _parts_read.reset(token)


def spare(path: StrPath) -> None:
    _parts_read.get([]).append(os.fspath(path))


def split_compression(path: str) -> tuple[str, str]:
    """`pool.json.gz` as `pool.json` and `.gz`."""
    return (path[:-3], path[-3:]) if path.lower().endswith((".gz", ".xz")) else (path, "")


def check_writable(path: StrPath) -> None:
    """Raise now the `KepError` that writing to `path` would raise after long work."""
    name = os.fspath(path)
    if name == "-":
        return
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name) or name.endswith(("/", os.sep)) or not name:
        raise KepError(f"cannot write {name}: it is a folder; give a file's name")
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise KepError(f"cannot write {name}: the file is read-only")
    if _is_stream(name):
        return
    read = filter(os.path.exists, _parts_read.get([]))
    if os.path.exists(name) and any(os.path.samefile(name, part) for part in read):
        raise UsageError(
            f"{name} was read as part of the pool, and would be lost; write to another name"
        )
    if not os.path.isdir(folder):
        raise KepError(f"cannot write {name}: there is no folder {folder}; create it first")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise KepError(f"cannot write {name}: you may not write in the folder {folder}")


def _is_stream(name: str) -> bool:
    """Whether this is a device or a named pipe, which cannot be replaced."""
    return os.path.exists(name) and not os.path.isfile(name)


@contextmanager
def write_atomically(path: StrPath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error.

    `-` is standard output. A name that ends in `.gz` or `.xz` is compressed.
    """
    with ExitStack() as renames, staged(os.fspath(path), renames) as file:
        yield file


@contextmanager
def staged(name: str, renames: ExitStack) -> Iterator[BinaryIO]:
    """A file that is put in place when `renames` closes, so that several can appear together."""
    if name == "-":
        with _explained("standard output"):
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    check_writable(name)
    direct = _is_stream(name)
    draft = name if direct else renames.enter_context(_draft_of(name))
    with _explained(name), open(draft, "wb" if direct else "xb") as file:
        if not direct and os.path.exists(name):
            os.chmod(draft, stat.S_IMODE(os.stat(name).st_mode))
        with _compressed(file, split_compression(name)[1].lower()) as stream:
            yield stream
        if not direct:
            file.flush()
            os.fsync(file.fileno())


@contextmanager
def _draft_of(name: str) -> Iterator[str]:
    final = os.path.realpath(name)
    draft = os.path.join(os.path.dirname(final), f".kep-{os.urandom(6).hex()}.part")
    try:
        yield draft
        with _explained(name):
            os.replace(draft, final)
    finally:
        with suppress(OSError):
            os.unlink(draft)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        # The reader has had enough, as with `| head`; the command line ends quietly on this.
        raise
    except OSError as error:
        # Windows does not let a file be replaced while a program such as Excel has it open.
        held = sys.platform == "win32" and isinstance(error, PermissionError)
        advice = "; close it in any program that has it open" if held else ""
        raise KepError(f"cannot write {name}: {error.strerror or error}{advice}") from None


@contextmanager
def _compressed(file: BinaryIO, suffix: str) -> Iterator[BinaryIO]:
    # Light settings: the defaults take several times as long on arcs, for little gain.
    if suffix == ".gz":
        import gzip

        with gzip.GzipFile("", "wb", 4, file, mtime=0) as zipped:
            yield cast(BinaryIO, zipped)
    elif suffix == ".xz":
        import lzma

        with lzma.LZMAFile(file, "wb", preset=1) as packed:
            yield cast(BinaryIO, packed)
    else:
        yield file


def spreadsheet_text(text: str) -> str:
    """The text for a CSV cell, with `'` in front if a spreadsheet would take it for a formula."""
    bare = text.lstrip("'")
    signs = "=+-@\uff1d\uff0b\uff0d\uff20"
    risky = bare.startswith(("\t", "\r", "\n")) or bare.lstrip().startswith(tuple(signs))
    return "'" + text if risky else text
