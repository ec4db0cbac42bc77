"""The faults that people write, listed in docs/results/evidence.md. Each must fail `cosim` and the exported bench."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from jinja2 import StrictUndefined, Template
from support import ROOT

from bitmill.model import load_spec
from bitmill.model.ports import stream_ports
from bitmill.rtl import verilog
from bitmill.rtl.export.netlist import module_name
from bitmill.sim import write_handoff
from bitmill.sim.run.cosim import default_vectors
from bitmill.sim.run.mismatch import first_fault, first_mismatch
from bitmill.sim.run.report import diagnosis
from bitmill.sim.run.runner import Simulation, launches
from bitmill.sim.run.schedule import Schedule
from bitmill.sim.run.simulators import find_simulator
from bitmill.vectors.stress import stress_cases
from bitmill.vectors.vector_set import user_cases

QUEUE_FAULTS = ("16_never_full", "1024_never_full", "full_one_late", "not_reset")
CATALOGUE = [
    *(f"{stream}_queue_{fault}" for stream in ("command", "input", "output") for fault in QUEUE_FAULTS),
    *("stall_of_64", "stall_of_4096", "stall_of_65535", "stall_on_last_beat", "stall_on_error"),
    *("commands_starved_4096", "input_starved_4096", "input_starved_65535"),
    *("count_of_9_bits", "count_of_12_bits", "count_of_16_bits", "block_256_is_last", "block_4096_is_last"),
    *("input_beat_16384_is_last", "output_beat_4096_is_last", "packet_256_fails", "drain_of_1024_beats"),
    *("no_reset", "reset_needs_two_clocks", "reset_ignored_in_stall", "reset_ignored_at_last_beat"),
    *("reset_ignored_in_drain", "reset_ignored_deep_in_packet", "power_up_value"),
    *("valid_waits_for_ready", "last_waits_for_ready", "valid_after_reset", "last_read_without_valid"),
    *("parameter_bit_12_ignored", "bad_parameter_in_empty_first_block", "error_sticks_to_same_error"),
    *("skip_lost_after_empty_block", "skip_lost_with_more_blocks", "unkept_lanes_read", "spurious_last_byte"),
    *("single_beats_back_to_back", "whole_packet_queue", "sequence_of_12_bits", "empty_beat_waits_for_ready"),
    *("valid_falls_when_full", "last_changes_in_stall", "overwritten_in_stall", "swap_loses_beat"),
    *("power_up_before_empty_packet", "valid_in_reset", "head_follows_write", "status_out_of_phase"),
    *("valid_falls_with_ready", "empty_by_16_bits", "count_of_24_bits"),
]
UNRESET = {
    "decoder": ("running", "draining", "pending", "reader.overran", "reader.started", "sequencer.stopped"),
    "encoder": ("running", "draining", "core.pending", "sequencer.has_symbols", "packer.filling", "packer.free"),
}
SECOND_LOT = [
    *("pointers_of_a_power_of_two", "pointer_not_wrapped_when_empty", "full_level_reads_0", "no_read_when_full"),
    *("empty_with_a_margin", "valid_falls_at_end_of_burst", "empty_last_beat_added", "last_a_beat_early"),
    *("last_lost_with_no_bytes", "gap_after_short_last_beat", "tail_lost_after_gap", "error_in_clock_of_last_input"),
    *("status_of_an_earlier_packet", "last_every_4_kib", "no_end_past_256_kib", "corrupt_past_512_kib"),
]
"""Modelled on public bug reports, in reported.sv.j2."""
TOO_LONG = SECOND_LOT[-2:]
"""They need the user's own data, of that length."""
ENCODERS_ONLY = ("empty_last_beat_added", "last_a_beat_early")
DECODERS_ONLY = ("skip_lost_after_empty_block", "skip_lost_with_more_blocks", "unkept_lanes_read", "spurious_last_byte")
DECODERS_ONLY += ("last_lost_with_no_bytes", "gap_after_short_last_beat")
POWER_UPS = ("power_up_value", "power_up_before_empty_packet")
"""The exported bench starts once, with the values that its simulator gives."""
RIGHT = ("none", "deep_queues", "slow_output", "slow_start", "ready_waits_for_valid", "first_clock_after_reset")
"""The last loses a beat that docs/ports.md does not let a sender offer."""

MODULES = [(name, "decoder") for name in ("huffman", "multimodel", "oagr")]
MODULES += [(name, "encoder") for name in ("rice", "partitioned")]


def unreset(role):
    return {f"no_reset_on_{path.removeprefix('core.').replace('.', '_')}": path for path in UNRESET[role]}


def applying(role, names):
    return [name for name in names if name not in (ENCODERS_ONLY if role == "decoder" else DECODERS_ONLY)]


def faults(role):
    return applying(role, (*CATALOGUE, *unreset(role)))


def faulty_source(spec, role, template="faulty.sv.j2"):
    module, streams = module_name(spec, role), stream_ports(spec, role)
    signals = (signal for port in streams for signal in port.signals)
    wrapper = Template(Path(__file__).with_name(template).read_text(), undefined=StrictUndefined).render(
        module=module,
        role=role,
        ports=", ".join(f"{'output' if out else 'input'} [{bits - 1}:0] {name}" for name, bits, out in signals),
        input_bits=streams[1].data_bits,
        output_bits=streams[2].data_bits,
        switches=[*CATALOGUE, *unreset(role), *RIGHT] if template == "faulty.sv.j2" else SECOND_LOT,
        registers=unreset(role),
    )
    return re.sub(rf"\bmodule {module}\b", "module inner", verilog(spec, role)) + wrapper


def planned(spec, role, source, more_cases=()):
    """The bulk passes of `cosim`, and a simulation for them."""
    generated, cases = Simulation.of(spec, role, [], "verilator"), (*default_vectors(spec, 0).cases[role], *more_cases)
    plan = Schedule.of(generated.interface, cases, stress_cases(spec, role, 0, generated.timing.best), "bulk", 0)
    return plan, replace(generated.with_design(source), stimuli=plan.stimuli)


def passing(spec, role, source, switches, more_cases=()):
    """The switches with which they find nothing."""
    plan, simulation = planned(spec, role, source, more_cases)

    def passes(switch):
        played = zip(plan.passes, replace(simulation, plusargs=[f"+{switch}."]).recordings(plan.passes), strict=True)
        return not any(first_mismatch(spec, role, plan.stimuli[step.stimulus], found) for step, found in played)

    return list(filter(passes, switches))


def test_cosim_fails_a_sample_of_the_faults():
    spec, sample = load_spec("huffman"), faults("decoder")[::7]
    assert passing(spec, "decoder", faulty_source(spec, "decoder"), ["none", *sample]) == ["none"]


NEEDS = {
    "overwritten_in_stall": {"stalls of the output"},
    "valid_falls_with_ready": {"stalls of the output"},
    "last_changes_in_stall": {"stalls of the output"},
    "stall_of_4096": {"a long stall of the output"},
    "commands_starved_4096": {"a long gap between commands"},
    "last_read_without_valid": {"gaps in the input"},
    "input_queue_full_one_late": {"inputs that come while the module's ready is low"},
    "power_up_value": {"a power-up with registers that are not zero"},
    "error_sticks_to_same_error": {"earlier packets"},
    "reset_ignored_in_drain": {"a reset in mid-packet"},
    "reset_ignored_in_stall": {"a reset in mid-packet", "stalls of the output"},
    "count_of_9_bits": set(),
    "skip_lost_with_more_blocks": set(),
}
"""Read from the condition of each fault in faulty.sv.j2."""


@pytest.mark.slow_except("overwritten_in_stall")
@pytest.mark.parametrize("switch", NEEDS)
def test_the_report_names_what_a_fault_needs_and_no_more(switch):
    spec = load_spec("huffman")
    plan, simulation = planned(spec, "decoder", faulty_source(spec, "decoder"))
    simulation, recordings = replace(simulation, plusargs=[f"+{switch}."]), []
    for step, recording in zip(plan.passes, simulation.recordings(plan.passes), strict=True):
        recordings.append(recording)
        if fault := first_fault(spec, "decoder", plan.stimuli[step.stimulus], recording):
            break
    *earlier, last = launches(plan.passes[: len(recordings)])[-1]
    failed = diagnosis.Replay(tuple(earlier), last, plan.stimuli[last.stimulus], fault, recordings)
    shrunk, needs = diagnosis.diagnose(simulation, failed)
    assert set(needs) == NEEDS[switch]
    assert len(shrunk.earlier) <= 1 and len(shrunk.packets) <= 2


@pytest.mark.slow
@pytest.mark.parametrize(("name", "role"), MODULES)
def test_cosim_fails_each_fault_and_passes_each_right_module(name, role):
    spec = load_spec(name)
    assert passing(spec, role, faulty_source(spec, role), (*RIGHT, *faults(role))) == list(RIGHT)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "role"), [("huffman", "decoder"), ("rice", "encoder")])
def test_the_second_lot(name, role):
    spec = load_spec(name)
    source = faulty_source(spec, role, "reported.sv.j2")
    assert passing(spec, role, source, ["none", *applying(role, SECOND_LOT)]) == ["none", *TOO_LONG]
    data = np.random.default_rng(0).integers(0, 40, 1_200_000)
    assert passing(spec, role, source, ["none", *TOO_LONG], [dict(user_cases(spec, data, None))[role]]) == ["none"]


@pytest.mark.parametrize(
    ("name", "role", "chosen"),
    [
        ("huffman", "decoder", ("none", "no_reset", "valid_waits_for_ready", "stall_of_4096", "count_of_16_bits")),
        pytest.param("huffman", "decoder", None, marks=pytest.mark.slow),
        pytest.param("rice", "encoder", None, marks=pytest.mark.slow),
    ],
)
def test_the_exported_bench_does_the_same(name, role, chosen, tmp_path):
    spec = load_spec(name)
    write_handoff(spec, tmp_path)
    bench = f"{module_name(spec, role)}_tb"
    # Built as the harness is, which saves compiling Verilator's runtime.
    top = f"module bitmill_harness (input tick);\n  {bench} bench ();\nendmodule\n"
    sources = {"top.v": top, "bench.v": (tmp_path / f"{bench}.v").read_text(), "faulty.v": faulty_source(spec, role)}
    command = find_simulator("verilator").build(sources)

    def passes(switch):
        printed = subprocess.run([*command, f"+{switch}."], cwd=tmp_path, capture_output=True, text=True).stdout
        assert ("PASS: " in printed) != ("FAIL: " in printed), printed
        return "PASS: " in printed

    chosen = chosen or [switch for switch in (*RIGHT, *faults(role)) if switch not in POWER_UPS]
    assert [switch for switch in chosen if passes(switch)] == [switch for switch in chosen if switch in RIGHT]


def test_the_manual_counts_the_catalogue():
    count = len({*CATALOGUE, *unreset("decoder"), *unreset("encoder")})
    assert f"catalogue of {count} faults" in (ROOT / "docs/results/evidence.md").read_text()
