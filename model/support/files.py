"""Reading and writing files so that a failure gives one message and leaves nothing half-written."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: PathLike) -> str:
    """UTF-8, or what a byte-order mark says. Other bytes can only be titles or comments, so they become U+FFFD."""
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig":  # with no mark, UTF-16 shows by a zero beside each ASCII character
        zeros = tuple(byte == 0 for byte in data[:4])
        encoding = {(True, False) * 2: "utf-16-be", (False, True) * 2: "utf-16-le"}.get(zeros, encoding)
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yields a temporary path with the same extension, which replaces `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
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
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_folder(folder: PathLike, files: Mapping[str, bytes], inputs: Sequence[PathLike | None] = ()) -> list[Path]:
    """Writes every file before any replaces an old one, and none replaces one of `inputs`. Other files stay."""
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
            if source is not None and os.path.samefile(source, output):
                raise InputError(f"the output {output} would replace the input {source}")
