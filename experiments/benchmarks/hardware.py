"""Every preset on an ECP5, beside the best open cores."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...model import CheckError, Spec, presets
from ...model.spec import Role
from ...model.spec_file import load_preset
from ...model.support.process import usable_cores
from ...rtl.export.netlist import module_name
from ...rtl.export.source import verilog
from ...rtl.sizing.counting import module_size
from ...rtl.sizing.synthesis import synthesize
from ...sim import cosimulate, measure_clocks
from ..report import Cell, Report, ResultTable
from ..sources import geometric_symbols, switching_symbols

SYMBOLS = 100_000
SEEDS: dict[str, tuple[int, ...]] = dict.fromkeys(("huffman", "multimodel", "rice"), (1, 2, 3))
# Each of these takes minutes to route, and has the structure of a preset that is routed.
SEEDS |= dict.fromkeys(("oagr-gr1", "oagr-gr2", "oagr-gr3", "oagr-gr4", "rls-fsm-l-pd"), ())
HEADER = (
    "preset",
    "module",
    "memory bits",
    "LUT4",
    "block RAMs",
    "multipliers",
    "MHz",
    "clocks/symbol",
    "million symbols/s",
)
METHOD = (
    "The exported Verilog, ports included, through Yosys `synth_ecp5` and nextpnr `--45k --speed 6 --freq 200 "
    "--out-of-context`. The clock rate covers paths between registers; it is the median of three seeds for `huffman`, "
    "`multimodel` and `rice`, and one seed for the others. LUT4 includes carry and LUT RAM. Clocks are simulated with "
    "no stalls, latency included: on 100,000 symbols of their own sources for `huffman`, `rice` and `multimodel`, "
    "and on the vector set's typical packet for the rest. Presets with no clock rate are synthesized but not "
    "routed. `rls-audio` is routed on the smaller ECP5-25k; stereo at 48 kHz is 0.096 million symbols a second."
)
PEERS = ResultTable(
    "Open cores, measured once by the same method on a source of 6 bits a symbol",
    ("core", "LUT4", "block RAMs", "MHz", "clocks/symbol", "million symbols/s"),
    [
        ("ultraembedded/core_jpeg: bit buffer and one Huffman table", 1746, 1, 64.6, 4, 16.2),
        ("the same with four tables (one seed)", 3630, 1, 52.8, 4, 13.2),
        ("WangXuan95/FPGA-PNG-decoder: bit-serial tree walk", 69, 1, 95.5, 6, 15.8),
        ("xavieran/fLaCPGA: Rice decoder", 512, 0, 152.7, 6, 25.4),
        ("xavieran/fLaCPGA: Rice encoder and packer", 835, 0, 77.5, 1, 77.5),
    ],
)
PEER_NOTE = (
    "The open cores' figures are quoted, not measured again by this benchmark; the names are GitHub repositories. "
    "The designs differ. core_jpeg's tables are loaded at run time, which among ours is true only of "
    "`huffman-loadable` and the `block` unit. The PNG decoder's figure leaves out its table builder and bit buffer. "
    "The `rice` preset has 8-bit values and a fixed k, which FLAC does not. None has back-pressure for each symbol."
)


def measure(inputs: Sequence[Path]) -> Report:
    modules = [(spec, role) for spec in map(load_preset, presets()) for role in spec.roles]
    with ThreadPoolExecutor(usable_cores()) as pool:
        rows = list(pool.map(lambda module: _row(*module), modules))
    return Report([ResultTable("The presets on an ECP5-45k", HEADER, rows), PEERS], [METHOD, PEER_NOTE])


def _row(spec: Spec, role: Role) -> tuple[Cell, ...]:
    target = "ecp5-25k" if spec.title == "rls-audio" else "ecp5"
    fit = synthesize(verilog(spec, role), module_name(spec, role), target, SEEDS.get(spec.title, (1,)))
    clocks = _clocks_per_symbol(spec, role)
    area = module_size(spec, role).memory_bits, fit.luts, fit.brams, fit.dsps
    return spec.title, role, *area, fit.fmax_mhz, clocks, fit.fmax_mhz and fit.fmax_mhz / clocks


def _clocks_per_symbol(spec: Spec, role: Role) -> float:
    if spec.title in ("huffman", "rice"):
        return measure_clocks(spec, geometric_symbols(SYMBOLS))[role]
    if spec.title == "multimodel":
        symbols, states = switching_symbols(SYMBOLS)
        return measure_clocks(spec, symbols, states=states)[role]
    result = cosimulate(spec, role, mode="bulk")
    if result.clocks_per_symbol is None:
        raise CheckError(str(result.failure))
    return result.clocks_per_symbol
