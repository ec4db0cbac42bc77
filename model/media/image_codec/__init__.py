"""Said and Pearlman's image coders. `compression` calls the two functions here; docs/images.md has the format."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...support.errors import InputError
from ...support.files import PathLike
from ...support.progress import Progress, unreported
from ..compression import Summary, source_note
from ..files.image import Picture, read_image, write_image
from .codec import decode_image, encode_image, psnr
from .profiles import Profile, find_profile


def compress(
    source: PathLike, *, profile: str | None, bpp: float | None, engine: object, progress: Progress | None
) -> tuple[Summary, list[bytes]]:
    _refuse_engine(engine)
    method, picture = find_profile(profile, lossy=bpp is not None), read_image(source)
    report = progress or unreported
    chunk = encode_image(picture, method, bpp, lambda done, total: report("meeting the rate", done, total))
    quality = math.inf if bpp is None else psnr(picture, decode_image(chunk)[0])
    summary = _summary(picture, method, {"psnr_db": quality} if quality < math.inf else {})
    return replace(summary, note=source_note(source, picture.remarks, picture.extras)), [chunk]


def decompress(chunks: Iterator[bytes], target: PathLike, *, engine: object, progress: Progress | None) -> Summary:
    _refuse_engine(engine)
    chunk = next(chunks, None)
    if chunk is None or next(chunks, None) is not None:
        raise InputError("it is damaged: an image has exactly one chunk")
    picture, method = decode_image(chunk)
    write_image(target, picture)
    return _summary(picture, method, {})


def _summary(picture: Picture, profile: Profile, quality: dict[str, float]) -> Summary:
    rows, columns, channels = picture.samples.shape
    shape = {"columns": columns, "rows": rows, "channels": channels, "sample_bits": picture.width}
    return Summary(profile.name, picture.samples.size, shape | quality)


def _refuse_engine(engine: object) -> None:
    if engine is not None:
        raise InputError("the image coders exist only in the model: they have no RTL, so leave out --engine")
