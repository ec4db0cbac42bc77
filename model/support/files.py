"""Reading and writing files so that a failure gives one message and leaves nothing half-written."""

import codecs
import io
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]

_STANDARD_INPUT = ("-", "/dev/stdin", "/dev/fd/0")
_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_DESCRIPTORS = ("/dev/fd/", "/proc/self/fd/", "/dev/stderr")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def is_standard_output(path: PathLike) -> bool:
    return os.fspath(path) in _STANDARD_OUTPUT


def is_stream(path: PathLike) -> bool:
    """Whether it is `-`, a pipe or a device, which can be read only once and must never be replaced."""
    name = os.fspath(path)
    if name in _STANDARD_INPUT + _STANDARD_OUTPUT or name.startswith(_DESCRIPTORS):
        return True
    return os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)


@contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    """An open file that can seek. `-` is standard input."""
    try:
        with open(0, "rb", closefd=False) if os.fspath(path) in _STANDARD_INPUT else open(path, "rb") as file:
            yield io.BytesIO(file.read()) if is_stream(path) else file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


@dataclass(frozen=True)
class _Copy(os.PathLike[str]):
    """A temporary file that messages call by the name of the pipe that filled it."""

    original: PathLike
    path: str

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return str(self.original)


@contextmanager
def rereadable(path: PathLike, file: BinaryIO) -> Iterator[PathLike]:
    """A path that can be opened again and again, for the `file` that `reading(path)` gave."""
    if not is_stream(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="bitmill-") as folder:
        file.seek(0)
        with open(copy := os.path.join(folder, "input"), "wb") as kept:
            shutil.copyfileobj(file, kept)
        yield _Copy(path, copy)


def read_bytes(path: PathLike) -> bytes:
    with reading(path) as file:
        return file.read()


def text_encoding(start: bytes) -> str:
    """UTF-8, or what a byte-order mark says. With no mark, UTF-16 shows by a zero beside each ASCII character."""
    zeros = tuple(byte == 0 for byte in start[:4])
    unmarked = {(True, False) * 2: "utf-16-be", (False, True) * 2: "utf-16-le"}.get(zeros, "utf-8-sig")
    return next((name for mark, name in _MARKS if start.startswith(mark)), unmarked)


def read_text(path: PathLike) -> str:
    """Bytes that are not of the text's encoding can only be titles or comments, so they become U+FFFD."""
    data = read_bytes(path)
    text = data.decode(text_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yields a temporary path with the same extension, which replaces `path` only if the block succeeds.

    A pipe or a device is not replaced: it is then sent what the temporary file holds.
    """
    if is_stream(path):
        with _sending(path) as stream, tempfile.TemporaryDirectory(prefix="bitmill-") as folder:
            yield (temporary := Path(folder, f"output{Path(path).suffix}"))
            with temporary.open("rb") as file:
                shutil.copyfileobj(file, stream)
        return
    target = Path(os.path.realpath(path))
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    temporary = target.with_name(f".bitmill-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with suppress(OSError):  # there may be no old file, or no modes on this disk
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: PathLike, data: bytes) -> None:
    if is_stream(path):
        with _sending(path) as stream:
            stream.write(data)
    else:
        with replacing(path) as temporary:
            temporary.write_bytes(data)


@contextmanager
def _sending(path: PathLike) -> Iterator[BinaryIO]:
    # A descriptor that the shell opened on a file keeps what is already there.
    mode = "ab" if os.path.isfile(path) else "wb"
    try:
        with open(1, "wb", closefd=False) if is_standard_output(path) else open(path, mode) as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def write_folder(folder: PathLike, files: Mapping[str, bytes], inputs: Sequence[PathLike | None] = ()) -> list[Path]:
    """Writes every file before any replaces an old one, and none replaces one of `inputs`. Other files stay."""
    if is_standard_output(folder):
        raise InputError("this subcommand writes several files, so -o must name a folder")
    for name in files:
        require_distinct(Path(folder, name), *inputs)
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    with ExitStack() as stack:
        for name, data in files.items():
            stack.enter_context(replacing(Path(folder, name))).write_bytes(data)
    return [Path(folder, name) for name in files]


def require_distinct(output: PathLike, *inputs: PathLike | None) -> None:
    """Refuses an output that would replace one of its own inputs."""
    for source in inputs:
        with suppress(OSError):
            if (
                source is not None
                and str(output) != "-"
                and os.path.isfile(source)
                and os.path.samefile(source, output)
            ):
                raise InputError(f"the output {output} would replace the input {source}")
