"""What the user is told of a mismatch: the codes around it, a likely remedy, a waveform, and how to repeat it."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ....model.packet import Status
from ....model.spec import Role, Spec
from ....model.spec_file import save_spec
from ....model.support.cache import cache_root, digest
from ....model.support.errors import BitmillError
from ....model.tracing import trace_decoding
from ....vectors.case import Case, bytes_of
from ....vectors.folder import write_vectors
from ....vectors.plain import trace_table
from ....vectors.vector_set import VectorSet
from ...bench.plan import BROKEN_RULES, Ending, Event, Pass
from ...bench.wires import Wire
from ...dut.interface import Interface
from ...dut.module import Dut
from ...dut.port_map import PortMap
from ...dut.wiring import bench_signals, wiring
from ..mismatch import Mismatch
from ..runner import Recording, Simulation

WAVE_CLOCKS = 2000
ROWS_BEFORE, ROWS_AFTER = 3, 2
TRACED_SYMBOLS, SLOW_TRACED_SYMBOLS = 200_000, 5000
"""The reference is slow, and has to start from the packet's first symbol."""
WIDEST_CELL = 48
SHOWN_CLOCKS = 6
LONGEST_RUN = 256
"""Of symbols that share one byte of codes."""


def trace_around(spec: Spec, role: Role, case: Case, symbol: int, *, slow: bool) -> list[str]:
    """The reference's rows, with a mark on `symbol`. Those around it that have no bits of their own are left out."""
    if symbol > (SLOW_TRACED_SYMBOLS if slow else TRACED_SYMBOLS):
        return []
    data = bytes_of(case.input if role == "decoder" else case.expected)
    blocks = case.blocks.whole_frames(min(symbol + LONGEST_RUN, case.symbols), 1)
    first = max(symbol - LONGEST_RUN, 0)
    steps = dict(enumerate(trace_decoding(spec, data, blocks, case.skip_bits).steps[first:], first))
    coded = [number for number, step in steps.items() if step.header or step.code or step.state.get("bits")]
    shown = [number for number in coded if number < symbol][-ROWS_BEFORE:]
    shown += [symbol] if symbol in steps else []
    # Several of JPEG's codes may lie in one byte, which is the `code` of only the first.
    last = [number for number in coded if number > symbol and steps[number].code][:ROWS_AFTER] or coded[-1:]
    shown += [number for number in coded if symbol < number <= last[-1]]
    if not shown:
        return []
    header, *rows = trace_table(list(steps.values()), first)
    table = [[_shortened(str(cell)) for cell in row] for row in (header, *(rows[number - first] for number in shown))]
    lines = _aligned([column for column in zip(*table, strict=True) if any(column[1:])])
    return [f"{'>' if number == symbol else ' '} {line}" for number, line in zip((None, *shown), lines, strict=True)]


def _aligned(columns: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in columns]
    return ["  ".join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True)]


def _shortened(cell: str) -> str:
    return cell if len(cell) <= WIDEST_CELL else f"{cell[: WIDEST_CELL - 3]}..."


def remedy(interface: Interface, case: Case, mismatch: Mismatch) -> list[str]:
    """How to declare that the module lacks what this packet needs, where that may be the cause."""
    counts, is_hang = case.blocks.counts, mismatch.problem == BROKEN_RULES[Ending.HUNG]
    no_errors = "`m_axis_tuser = false` under [ports]"
    wants_more = interface.role == "decoder" and is_hang and not interface.back_to_back
    causes = (
        (mismatch.problem == BROKEN_RULES[Ending.VALID_IN_RESET] and not interface.reset_latency,
         "if valid falls only at the first clock edge of a reset", "`reset_latency = 1`"),
        (case.status not in (Status.OK, Status.EMPTY),
         f"this packet must end with {case.status.name}. If the module has no error reporting", no_errors),
        (not counts.all(), "if the module takes no empty blocks", "`empty_blocks = false`"),
        (case.skip_bits, "if the module skips no bits", "`skip_bits = false`"),
        (len(counts) > 1 and mismatch.block, "if the module takes one block a packet", "`several_blocks = false`"),
        (wants_more and interface.has("s_axis_tlast"),
         "if the module needs bits behind its stream", "`s_axis_tlast = false` under [ports]"),
    )  # fmt: skip
    return [f"{cause}, put {key} in its port map (--map)" for applies, cause, key in causes if applies][:1]


def handshake_table(interface: Interface, recording: Recording, clock: int) -> list[str]:
    """The module's own pins in the clocks up to `clock`. Data is in hex, and shown only with its valid."""
    signals = ["clock", *(name for name, _, _ in bench_signals(interface))]
    clocks = [dict(zip(signals, levels, strict=True)) for levels in recording.levels if int(levels[0]) <= clock]
    if not (clocks := clocks[-SHOWN_CLOCKS:]):
        return []
    ours = {interface.names[name]: name for name in interface.signals}
    columns = [["clock", *(levels["clock"] for levels in clocks)]]
    for wire in wiring(interface).wires:
        name, signal = ours[wire.port], wire.signals[0]
        if name.endswith(("tvalid", "tready", "axis_tdata", "axis_tlast")) or name in ("length", "flush"):
            valid = signal.replace("tdata", "tvalid").replace("tlast", "tvalid")
            is_payload = valid != signal
            cells = ("-" if is_payload and levels[valid] == "0" else _pin(wire, levels[signal]) for levels in clocks)
            columns.append([wire.port, *cells])
    return ["the last clocks, with data in hex:", *(f"  {row}" for row in _aligned(columns))]


def _pin(wire: Wire, level: str) -> str:
    try:
        return f"{wire.gathered(int(level, 16)):x}"
    except ValueError:
        return "X"


def with_waveform(launch: list[Pass], recordings: Sequence[Recording], mismatch: Mismatch) -> list[Pass]:
    """The same passes, dumping the clocks before the mismatch: those before the reset too, if it came soon after."""
    *earlier, last = launch
    last = replace(last, dump_from=max(mismatch.clock - WAVE_CLOCKS, 0))
    if not recordings[-1].error:  # the clock of the module's own error is not known
        last = replace(last, cut_on=Event.START, cut_count=1, cut_after=mismatch.clock + 20)
    if earlier and not last.dump_from:
        earlier[-1] = replace(earlier[-1], dump_from=max(recordings[-2].last_clock - WAVE_CLOCKS, 0))
    return [*earlier, last]


def _options(dut: Dut, folder: Path) -> list[str]:
    """What names `dut` on a command line. Its port map is saved in `folder`."""
    options = [("--top", dut.top), *(("--dut", Path(path).absolute()) for path in dut.files)]
    options += [("--include", Path(path).absolute()) for path in dut.includes]
    options += [("--define", f"{name}={value}") for name, value in dut.defines.items()]
    options += [("--parameter", f"{name}={value}") for name, value in dut.literals.items()]
    if dut.port_map != PortMap():
        dut.port_map.save(folder / "map.toml")
        options.append(("--map", folder / "map.toml"))
    return [str(word) for option in options for word in option]


def keep_for_repeat(
    simulation: Simulation,
    passes: list[Pass],
    mismatch: Mismatch,
    spec: Spec,
    vectors: VectorSet,
    options: list[str],
    dut: Dut | None,
) -> list[str]:
    """Runs again with a waveform of the clocks before the mismatch, and saves all that a repeat needs."""
    folder = cache_root() / "failures" / digest(*simulation.sources.values(), str(mismatch), *options, repr(dut))
    lines = []
    if not simulation.simulator.runs_harness:  # its waveform is of all that is played
        passes = passes[-2:]
    try:
        write_vectors(vectors, folder)
        save_spec(spec, folder / "spec.toml")
        command = ["bitmill", "cosim", str(folder / "spec.toml"), "--vectors", str(folder), *options]
        command += _options(dut, folder) if dut else []
        lines.append(f"repeat with: {shlex.join(command)}")
        recordings = simulation.run(passes, waves=folder / "waves.vcd")
        if (folder / "waves.vcd").is_file():
            lines.insert(0, f"waveform: {folder / 'waves.vcd'}")
        last_clock = recordings[-1].last_clock + WAVE_CLOCKS if recordings[-1].error else mismatch.clock
        lines[:0] = handshake_table(simulation.interface, recordings[-1], last_clock)
    except BitmillError as error:  # the mismatch is the news, and must not be lost to this
        lines.append(f"no waveform: {error}")
    return lines
