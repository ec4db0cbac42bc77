"""Compresses whole audio and image files. Each kind has a codec package, `audio_codec` or `image_codec`, with:

compress(source, *, profile, bpp, engine, progress) -> (Summary, chunks)
decompress(chunks, target, *, engine, progress) -> Summary
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType

from ..support.errors import InputError
from ..support.files import PathLike, reading, replacing, require_distinct, rereadable
from ..support.progress import Progress
from .container import Kind, read_container, write_container
from .files.audio import AUDIO_SUFFIXES
from .files.image import IMAGE_SUFFIXES
from .files.signatures import SIGNATURE_BYTES, foreign_format, form_of


@dataclass(frozen=True)
class Summary:
    """What was compressed or restored. `samples` counts every channel, and `size` is the compressed file's bytes."""

    profile: str
    samples: int
    details: Mapping[str, int | float | str] = field(default_factory=dict)
    size: int = 0
    note: str | None = field(default=None, compare=False)
    """What was assumed in reading the source, and what it held that is not kept."""

    @property
    def bits_per_sample(self) -> float:
        return 8 * self.size / max(self.samples, 1)

    @property
    def figures(self) -> dict[str, int | float | str]:
        """What `--json` prints."""
        sizes = {"samples": self.samples, "bytes": self.size, "bits_per_sample": self.bits_per_sample}
        return {"profile": self.profile, **sizes, **self.details}

    def __str__(self) -> str:
        rate = f"{self.bits_per_sample:.3f} bits a sample"
        quality = f", PSNR {self.details['psnr_db']:.2f} dB" if "psnr_db" in self.details else ""
        return f"{self.size:,} bytes for {self.samples:,} samples, {rate}, profile {self.profile}{quality}"


def source_note(source: PathLike, remarks: Sequence[str], extras: Sequence[str]) -> str | None:
    parts = [*remarks, f"dropped its {', '.join(dict.fromkeys(extras))}"] if extras else remarks
    return f"{source}: {'; '.join(parts)}" if parts else None


def compress_file(
    source: PathLike,
    target: PathLike,
    *,
    profile: str | None = None,
    bpp: float | None = None,
    engine: object = None,
    progress: Progress | None = None,
) -> Summary:
    """Compresses audio or an image; losslessly unless `bpp` sets an image's rate in bits a pixel.

    `engine` runs an audio profile in the simulated RTL in place of the model.
    """
    require_distinct(target, source)
    with reading(source) as original, rereadable(source, original) as path:
        original.seek(0)
        kind = _kind(source, original.read(SIGNATURE_BYTES))
        summary, chunks = _codec(kind).compress(path, profile=profile, bpp=bpp, engine=engine, progress=progress)
        with replacing(target) as temporary, temporary.open("wb") as file:
            return replace(summary, size=write_container(file, kind, chunks))


def _kind(source: PathLike, head: bytes) -> Kind:
    suffix = form_of(source, head)
    if suffix not in AUDIO_SUFFIXES + IMAGE_SUFFIXES:
        found = f"it is {name}, and " if (name := foreign_format(source, head)) else ""
        raise InputError(
            f"cannot compress {source}: {found}it should end in {', '.join(AUDIO_SUFFIXES + IMAGE_SUFFIXES)}"
        )
    return Kind.AUDIO if suffix in AUDIO_SUFFIXES else Kind.IMAGE


def decompress_file(
    source: PathLike, target: PathLike, *, engine: object = None, progress: Progress | None = None
) -> Summary:
    """Restores a compressed file, in the form that `target`'s extension names. A damaged one leaves no output."""
    require_distinct(target, source)
    with reading(source) as file:
        try:
            kind, chunks = read_container(file)
            summary = _codec(kind).decompress(chunks, target, engine=engine, progress=progress)
        except InputError as error:
            raise InputError(f"cannot restore {source}: {error}") from None
        return replace(summary, size=file.tell())


def _codec(kind: Kind) -> ModuleType:
    return import_module(f"{__package__}.{kind.name.lower()}_codec")
