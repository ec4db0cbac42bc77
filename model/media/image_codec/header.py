"""The start of an image's chunk."""

import struct
from dataclasses import dataclass

from ...support.errors import InputError
from ..files.image.picture import MAX_CHANNELS, Picture, require_size
from .profiles import PROFILES, Profile

IMAGE_FORMAT = 1
_FIELDS = struct.Struct(">BBIIBH")


@dataclass(frozen=True)
class Header:
    profile: Profile
    rows: int
    columns: int
    channels: int
    largest: int

    @classmethod
    def of(cls, picture: Picture, profile: Profile) -> "Header":
        rows, columns, channels = picture.samples.shape
        return cls(profile, rows, columns, channels, picture.largest)

    @classmethod
    def read(cls, chunk: bytes) -> tuple["Header", bytes]:
        """The header, and the bytes after it."""
        if chunk[0] != IMAGE_FORMAT:
            raise InputError(f"its image format is {chunk[0]}, and this bitmill reads format {IMAGE_FORMAT}")
        fields, rest = take(chunk, _FIELDS.size)
        _, number, rows, columns, channels, largest = _FIELDS.unpack(fields)
        if number >= len(PROFILES) or not 1 <= channels <= MAX_CHANNELS or not largest:
            raise InputError("it is damaged: its header is impossible")
        require_size("its image", rows, columns)
        return cls(PROFILES[number], rows, columns, channels, largest), rest

    def __bytes__(self) -> bytes:
        number = PROFILES.index(self.profile)
        return _FIELDS.pack(IMAGE_FORMAT, number, self.rows, self.columns, self.channels, self.largest)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def middle(self) -> int:
        """What is taken from every sample, to centre them on zero."""
        return (self.largest + 1) // 2


def take(data: bytes, count: int) -> tuple[bytes, bytes]:
    """The first `count` bytes, and the rest."""
    if len(data) < count:
        raise InputError("it is damaged: its header is cut short")
    return data[:count], data[count:]
