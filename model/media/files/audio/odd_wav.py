"""WAV files that libsndfile misreads: samples in wider slots than their depth needs, and sizes that are stale."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from ....kernel.bits import Integers
from ....support.errors import InputError
from .header import AudioShape, Declared

_BLOCK_SAMPLES = 1 << 18


@dataclass(frozen=True)
class OddWav:
    shape: AudioShape
    declared: Declared
    slot_bytes: int
    unused_top_bits: int = 0

    def blocks(self, file: BinaryIO) -> Iterator[Integers]:
        """With each sample at the top of 32 bits."""
        frames, channels, slot = self.shape.frames, self.shape.channels, self.slot_bytes
        file.seek(self.declared.start)
        for first in range(0, frames, step := _BLOCK_SAMPLES // channels):
            size = min(step, frames - first) * channels * slot
            if len(data := file.read(size)) < size:
                raise InputError("it is cut short")
            slots = np.frombuffer(data, np.uint8).reshape(-1, slot)
            words = np.zeros((len(slots), 4), np.uint8)
            words[:, 4 - slot :] = slots if self.declared.order == "little" else slots[:, ::-1]
            if slot == 1:  # WAV's bytes are unsigned
                words[:, 3] ^= 0x80
            yield words.view("<i4").reshape(-1, channels) << self.unused_top_bits


def odd_wav(file: BinaryIO, declared: Declared) -> OddWav | None:
    """None for a regular file, and for one that is not integer WAV."""
    pcm = declared.pcm
    if pcm is None or not (pcm.channels and pcm.rate and 0 < pcm.width <= pcm.stored_bits <= 32):
        if declared.surplus:
            raise InputError(f"{declared.surplus:,} bytes follow the end that its header gives its samples")
        return None
    slot, remarks = -(-pcm.stored_bits // 8), []
    is_wide = pcm.block_align > slot * pcm.channels
    if is_wide and pcm.bytes_a_second == slot * pcm.channels * pcm.rate:
        # One of the two fields is wrong. Padding in every slot shows that it is the byte rate.
        wide = _in_wide_slots(file, declared, []) if pcm.block_align in (3 * pcm.channels, 4 * pcm.channels) else None
        if wide and wide.shape.width == pcm.width:
            return wide
        remarks.append(f"its block alignment of {pcm.block_align} is at odds with its depth and byte rate, which hold")
    elif is_wide:
        return _in_wide_slots(file, declared, remarks)
    elif not declared.surplus:
        return None
    wav = _with_slots(declared, slot, remarks)
    uses_all = any((block << pcm.width).any() for block in wav.blocks(file)) if pcm.width < 8 * slot else True
    return wav if uses_all else replace(wav, shape=replace(wav.shape, width=pcm.width))


def _with_slots(declared: Declared, slot: int, remarks: list[str]) -> OddWav:
    assert declared.pcm
    frame = slot * declared.pcm.channels
    frames, left = divmod(declared.size + declared.surplus, frame)
    if declared.surplus >= frame and left:
        raise InputError(f"{declared.surplus:,} bytes follow its declared end, and they are not whole sample frames")
    if left:
        remarks = [*remarks, "its last bytes are less than a sample frame, and are left out"]
    if frames > declared.size // frame:
        remarks = [*remarks, f"its header counts {declared.size // frame:,} sample frames, and all {frames:,} are read"]
    shape = AudioShape(frames, declared.pcm.channels, 8 * slot, declared.pcm.rate, tuple(remarks))
    return OddWav(shape, declared, slot)


def _in_wide_slots(file: BinaryIO, declared: Declared, remarks: list[str]) -> OddWav:
    """The standard puts a sample at the top of its slot, and ALSA at the bottom. The spare bits show which."""
    assert declared.pcm
    width, (slot, odd) = declared.pcm.width, divmod(declared.pcm.block_align, declared.pcm.channels)
    if odd or slot > 4:
        raise InputError(f"its block alignment of {declared.pcm.block_align} bytes does not suit {width}-bit samples")
    wav, spare = _with_slots(declared, slot, remarks), 8 * slot - width
    at_top = sign_extended = zero_extended = True
    for block in wav.blocks(file):
        at_top &= not (block << width).any()
        sign_extended &= bool((block << spare >> spare == block).all())
        zero_extended &= not (block >> 32 - spare).any()
    if width > 8 and (sign_extended or (zero_extended and not at_top)):
        wav, where = replace(wav, unused_top_bits=spare), "at the bottom of"
    elif width > 8 and at_top:
        where = "at the top of"
    else:
        width, where = 8 * slot, "taken to fill"
    remark = f"its {declared.pcm.width}-bit samples are {where} {8 * slot}-bit slots"
    return replace(wav, shape=replace(wav.shape, width=width, remarks=(*wav.shape.remarks, remark)))
