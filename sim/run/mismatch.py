"""Compares what a module gave with what the vectors expect, and says where they first differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.coding import before_bad_command, decode_packet
from ...model.kernel.bits import narrowest_type, to_words, unpack_bits
from ...model.media.signal import wrap
from ...model.packet import Status
from ...model.ports import OUTPUT, ROW_BITS, lane_bits, symbol_rows
from ...model.spec import Role, Spec
from ...vectors.case import DATA, KEEP, LANES, LAST, USER, Beats, Case, bytes_of, holds_symbol, joined, side_values_of
from ..bench.plan import BROKEN_RULES, Ending
from ..dut.fitting import FittedCase
from .runner import Recording


@dataclass(frozen=True)
class Mismatch:
    """The first place where a module and the model part. `block`, `symbol` and `bit` count from 0 in the packet."""

    problem: str
    packet: str
    block: int
    symbol: int
    bit: int
    clock: int
    expected: str
    actual: str

    def __str__(self) -> str:
        return (
            f"{self.problem}\n"
            f"  packet '{self.packet}', block {self.block}, symbol {self.symbol}, bit offset {self.bit}, "
            f"clock {self.clock}\n"
            f"  expected {self.expected}, actual {self.actual}"
        )


class Fault(NamedTuple):
    mismatch: Mismatch
    case: Case
    """The packet that it is in, with a coded stream of bytes."""
    packet: int
    row: int
    """Of the pass's output."""
    compared: int
    """The pass's symbols up to here."""


def first_mismatch(
    spec: Spec, role: Role, cases: Sequence[Case], recording: Recording, symbol_bits: int | None = None
) -> Mismatch | None:
    """None only if every beat is right and the pass ended well. A pass that was cut must be right as far as it got."""
    found = first_fault(spec, role, cases, recording, symbol_bits)
    return found.mismatch if found else None


def first_fault(
    spec: Spec, role: Role, cases: Sequence[Case], recording: Recording, symbol_bits: int | None = None
) -> Fault | None:
    """As `first_mismatch`, with the packet that it is in."""
    expected, actual = joined(cases, OUTPUT), recording.beats
    if masks := [case.checked for case in cases if isinstance(case, FittedCase)]:
        checked, actual = np.concatenate(masks)[: len(actual)], actual.copy()
        actual[: len(checked)] = actual[: len(checked)] & checked | expected[: len(checked)] & ~checked
    if not np.array_equal(expected[: len(actual)], actual):
        expected, actual = _meaningful(spec, role, expected), _meaningful(spec, role, actual)
    elif recording.ending == Ending.CUT or (recording.ending == Ending.FINISHED and len(actual) == len(expected)):
        return None
    common = min(len(expected), len(actual))
    wrong = np.flatnonzero((expected[:common] != actual[:common]).any(axis=1))
    index = int(wrong[0]) if len(wrong) else common
    if recording.error:
        problem = f"{BROKEN_RULES[Ending.ASSERTED]}: {recording.error}"
    elif len(wrong):
        problem = "the output differs from the model's"
    elif len(actual) > len(expected):
        problem = f"the module gave a {'bit' if role == 'encoder' and _is_serial(cases[0]) else 'beat'} too many"
    elif recording.ending in BROKEN_RULES:
        problem = BROKEN_RULES[recording.ending]
    elif recording.ending != Ending.CUT and len(actual) < len(expected):
        problem = "the module gave too few beats"
    else:
        return None

    ends = np.cumsum([len(case.expected) for case in cases])
    number = min(int(np.searchsorted(ends, index, side="right")), len(cases) - 1)
    case, rows = cases[number], symbol_rows(spec)
    index -= index % rows
    beat = (index - int(ends[number]) + len(case.expected)) // rows
    wanted, got = expected[index : index + rows], actual[index : index + rows]
    is_serial, symbols = _is_serial(case), case.symbols
    case = _in_bytes(case)
    if role == "decoder":
        symbol, bit = _place_decoding(spec, case, beat)
    else:
        bit = beat if is_serial else _first_wrong_bit(spec, case, beat, wanted, got)
        symbol = _symbol_at(spec, case, bit)
    block = min(int(np.searchsorted(np.cumsum(case.blocks.counts), symbol, side="right")), len(case.blocks) - 1)
    clock = int(recording.clocks[index]) if len(got) else recording.last_clock
    shown = [_show(spec, role, beats, symbol_bits or lane_bits(spec), is_serial) for beats in (wanted, got)]
    if role == "decoder" and is_serial and spec.lanes_of(role) == 1 and wanted[:, KEEP].any() | got[:, KEEP].any():
        # A window's length is where `tkeep` would be.
        lengths = ("".join(f" of length {n}" for n in beats[:, KEEP] if n >= 0) for beats in (wanted, got))
        shown = [text + length for text, length in zip(shown, lengths, strict=True)]
    compared = sum(before.symbols for before in cases[:number]) + min(symbol + len(got) // rows, symbols)
    return Fault(Mismatch(problem, case.name, block, symbol, bit, clock, *shown), case, number, index, compared)


def symbols_compared(spec: Spec, role: Role, cases: Sequence[Case], rows: int) -> int:
    """Those that the first `rows` of the expected output hold or code."""
    symbols = 0
    for case in cases:
        if rows < len(case.expected):
            if role == "decoder" or not rows:
                return symbols + min(rows // symbol_rows(spec), case.symbols)
            bits = rows if _is_serial(case) else 8 * len(bytes_of(case.expected[:rows]))
            return symbols + min(_symbol_at(spec, _in_bytes(case), bits), case.symbols)
        symbols += case.symbols
        rows -= len(case.expected)
    return symbols


def _in_bytes(case: Case) -> Case:
    return case.in_bytes if isinstance(case, FittedCase) else case


def _is_serial(case: Case) -> bool:
    return isinstance(case, FittedCase) and case.is_serial


def _meaningful(spec: Spec, role: Role, beats: Beats) -> Beats:
    """With zeros in the lanes that `tkeep` leaves out, and in the data of a decoder's closing beat."""
    beats = beats.copy()
    if role == "decoder" and spec.lanes_of(role) == 1:
        beats[beats[:, USER] > 0, DATA] = 0
    else:
        beats[:, DATA] &= sum((beats[:, KEEP] >> lane & 1) * (0xFF << 8 * lane) for lane in range(LANES))
    return beats


def _place_decoding(spec: Spec, case: Case, beat: int) -> tuple[int, int]:
    symbol = min(beat, case.symbols)
    before = decode_packet(spec, bytes_of(case.input), case.blocks.whole_frames(symbol, 1), case.skip_bits)
    return symbol, case.skip_bits + before.bits


def _first_wrong_bit(spec: Spec, case: Case, beat: int, wanted: Beats, got: Beats) -> int:
    pairs = zip(unpack_bits(bytes_of(wanted), spec.bit_order), unpack_bits(bytes_of(got), spec.bit_order), strict=False)
    same = [a == b for a, b in pairs]
    return 8 * len(bytes_of(case.expected[:beat])) + [*same, False].index(False)


def _symbol_at(spec: Spec, case: Case, bit: int) -> int:
    """The one that a decoder would be reading at this bit of an encoder's stream."""
    data = bytes_of(case.expected)
    blocks = before_bad_command(spec, case.blocks).whole_frames(case.symbols, 1)
    values = np.empty(case.symbols, narrowest_type(spec.value_range))
    return spec.read(to_words(data, spec.bit_order), 0, min(bit, 8 * len(data)), blocks, values)[0]


def _show(spec: Spec, role: Role, beats: Beats, symbol_bits: int, is_serial: bool) -> str:
    if not len(beats):
        return "nothing"
    if (beats < 0).any():
        return "X"
    user, symbol_bits = int(beats[0, USER]), min(symbol_bits, ROW_BITS)
    content = (
        [str(value) for value in wrap(beats[holds_symbol(spec, beats), DATA], symbol_bits, signed=spec.signed_symbols)]
        if role == "decoder"
        else [f"bit {beats[0, DATA]}" if is_serial else f"bytes [{bytes_of(beats).hex(' ')}]"]
    )
    if role == "decoder" and spec.lanes_of(role) > 1 and beats[0, KEEP] != (1 << symbol_bits // 8) - 1:
        content.append(f"tkeep {beats[0, KEEP]:0{symbol_bits // 8}b} in its lane")
    if beats[0, DATA] >> ROW_BITS:
        content.append(f"wrong bits from bit {ROW_BITS} up")
    if spec.side_ports and not user:
        content.append(", ".join(f"{name} {values[0]}" for name, values in side_values_of(spec, beats).items()))
    if user:
        content.append(f"status {Status(user).name if user < len(Status) else user}")
    if beats[0, LAST]:
        content.append("tlast")
    return " with ".join(content)
