"""What a run reached, and what it did not."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from ...model.coding import before_bad_command
from ...model.kernel.bits import WORD_BITS
from ...model.packet import SKIP_BITS, Status
from ...model.ports import Port, stream_ports
from ...model.spec import FileSpec, Role, Spec
from ...vectors.case import Case, bytes_of, symbol_port_bits, symbols_of
from ..dut.module import HARNESS_FILES
from ..units import checks_for
from ..units.contract import Bin, Checks, Packet
from .simulators.verilator import demangled

EXAMINED_SYMBOLS = 1 << 16
"""Coverage looks at this many symbols at the start of each packet."""
_IN_ANY_LANE = (Status.OK, Status.EMPTY, Status.TRUNCATED, Status.BAD_COMMAND, Status.EXCESS)
_OF_FILES = (Status.OK, Status.TRUNCATED, Status.INVALID_CODE, Status.UNSUPPORTED)
_STATES = ("idle", "idle", "stalled", "moving")
"""Of a stream, by {valid, ready}."""


@dataclass(frozen=True)
class Coverage:
    """For each group, such as `code length` or `line`: its bins, and whether the run reached them."""

    groups: Mapping[str, Mapping[str, bool]]

    @property
    def holes(self) -> dict[str, list[str]]:
        """The bins that were not reached, in the groups that have any."""
        missed = {group: [name for name, hit in bins.items() if not hit] for group, bins in self.groups.items()}
        return {group: names for group, names in missed.items() if names}

    def __or__(self, other: "Coverage") -> "Coverage":
        groups = {group: dict(bins) for group, bins in self.groups.items()}
        for group, bins in other.groups.items():
            ours = groups.setdefault(group, {})
            ours |= {name: hit or ours.get(name, False) for name, hit in bins.items()}
        return Coverage(groups)


def functional_coverage(
    spec: Spec, role: Role, cases: Sequence[Case], handshakes: Iterable[int], beat_bits: int = WORD_BITS
) -> Coverage:
    """For `cases` that passed in full. `handshakes` are the recordings', and `beat_bits` the coded port's width."""
    unit, ports = checks_for(spec), stream_ports(spec, role)
    goals = [*unit.goals(role), *_packet_goals(spec, role, unit, beat_bits), *_stall_bins(ports, -1)]
    if spec.is_signal and role == "encoder" and not spec.has_commands:  # only its output can stall its input
        goals = [goal for goal in goals if goal != ("stall state", "input stalled, output idle")]
    reached = {found for seen in handshakes for found in _stall_bins(ports, seen)}
    for case in cases:
        packet = _packet(spec, role, case)
        reached.update(unit.hits(packet), _packet_hits(spec, case, packet, beat_bits))
    groups: dict[str, dict[str, bool]] = defaultdict(dict)
    for group, name in goals:
        groups[group][str(name)] = (group, name) in reached
    return Coverage(dict(groups))


def _packet(spec: Spec, role: Role, case: Case) -> Packet:
    coded, symbols = (case.input, case.expected) if role == "decoder" else (case.expected, case.input)
    most = max(EXAMINED_SYMBOLS, spec.frame_length)
    blocks = before_bad_command(spec, case.blocks).whole_frames(min(case.symbols, most), spec.frame_length)
    return Packet(spec, symbols_of(spec, symbols)[: blocks.symbols].tolist(), blocks, bytes_of(coded), case.skip_bits)


def _packet_goals(spec: Spec, role: Role, unit: Checks, beat_bits: int) -> Iterator[Bin]:
    if isinstance(spec, FileSpec):
        yield from (("status", status.name) for status in _OF_FILES)
        yield from (("bytes in the last beat", size + 1) for size in range(beat_bits // 8))
        return
    values = spec.value_range
    statuses = {Status.OK: True, Status.TRUNCATED: True, Status.BAD_COMMAND: True}
    if role == "decoder":
        statuses |= {Status.EMPTY: True, Status.INVALID_CODE: unit.has_invalid_codes}
        yield from (("start alignment", skip) for skip in range(1 << SKIP_BITS if spec.has_commands else 1))
    else:
        sample = np.array(values[:EXAMINED_SYMBOLS])
        has_bad_symbols = len(values) < 1 << symbol_port_bits(spec) or spec.codable_prefix(sample) < len(sample)
        statuses |= {Status.EXCESS: True, Status.BAD_SYMBOL: has_bad_symbols}
    if not spec.has_commands:
        lost = (Status.BAD_COMMAND, Status.EMPTY, Status.EXCESS, *([Status.TRUNCATED] if role == "encoder" else []))
        statuses |= dict.fromkeys(lost, False)
    yield from (("status", status.name) for status, possible in sorted(statuses.items()) if possible)
    if spec.lanes_of(role) > 1:
        for status in (status for status, possible in statuses.items() if possible and status in _IN_ANY_LANE):
            yield from (("end lane", f"{status.name} in lane {lane}") for lane in range(spec.lanes))
    ends = [(word + bit) % beat_bits for word in range(0, beat_bits, WORD_BITS) for bit in unit.end_alignments(role)]
    yield from (("end alignment", bit) for bit in ends)
    yield from (("bytes in the last beat", size) for size in sorted({(bit - 1) % beat_bits // 8 + 1 for bit in ends}))
    yield from (("block", size) for size in ("empty", "one symbol", "several frames")[not spec.has_commands :])
    if spec.parameter_count > 1:
        yield from ((spec.parameter_name, parameter) for parameter in range(spec.parameter_count))


def _packet_hits(spec: Spec, case: Case, packet: Packet, beat_bits: int) -> Iterator[Bin]:
    yield "status", case.status.name
    yield "end lane", f"{case.status.name} in lane {case.symbols % spec.lanes}"
    if packet.values:
        yield "start alignment", case.skip_bits
    if spec.parameter_count > 1:
        yield from ((spec.parameter_name, parameter) for parameter in set(packet.parameters))
    is_short = not spec.has_commands and case.status == Status.TRUNCATED
    if (case.status == Status.OK or is_short) and 0 < case.symbols == len(packet.values):
        yield "end alignment", (case.skip_bits + packet.position(case.symbols)) % beat_bits
        yield "bytes in the last beat", (len(packet.data) - 1) % (beat_bits // 8) + 1
        for count in set(packet.blocks.counts.tolist()):
            yield "block", "several frames" if count > spec.frame_length else {0: "empty", 1: "one symbol"}.get(count)


def _stall_bins(ports: Sequence[Port], handshakes: int) -> Iterator[Bin]:
    """The bits are numbered as `handshake` is in hdl/player.v.j2: `tlast`, then each stream, the last one first."""
    for bit, (last, output, source, *others) in enumerate(product(range(2), *[_STATES] * len(ports))):
        if handshakes >> bit & 1:
            yield "stall state", f"input {source}, output {output}"
            for port, state in zip(reversed(ports[:-2]), others, strict=True):
                yield "stall state", f"{port.name.removesuffix('s')} {state}"
            if last and output != "idle":
                yield "stall state", f"last beat {output}"


def code_coverage(text: str) -> Coverage:
    """From Verilator's coverage file. The harness is left out, and a module's instances count as one."""
    groups: dict[str, dict[str, bool]] = {"line": {}, "toggle": {}}
    points = [
        (dict(field.split("\x02", 1) for field in keys.split("\x01")[1:]), int(count))
        for keys, count in re.findall(r"(?m)^C '(.*)' (\d+)$", text)
    ]
    for keys, count in sorted(points, key=lambda point: (point[0]["f"], int(point[0]["l"]))):
        if keys["f"] not in HARNESS_FILES:
            bins = groups["toggle" if keys["page"].startswith("v_toggle") else "line"]
            name = f"{Path(keys['f']).name}:{keys['l']} {demangled(keys['o'])}"
            bins[name] = count > 0 or bins.get(name, False)
    return Coverage(groups)
