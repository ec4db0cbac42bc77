"""What many tests need: the reference data, the command line, and the RTL as a function."""

import contextlib
import io
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

import pytest
from programs import NO_DATA

from bitmill.cli import main
from bitmill.model import presets
from bitmill.model.support.process import require_success
from bitmill.rtl import size
from bitmill.rtl.sizing.yowasp import run_yowasp
from bitmill.sim import cosimulate
from bitmill.sim.run.engine import play
from bitmill.vectors import make_vectors
from bitmill.vectors.case import bytes_of, decoder_case, encoder_case
from bitmill.vectors.corners.contract import Symbols

ROOT = Path(__file__).parents[2]
# The two larger `rls` presets are too slow for Icarus: it takes over ten minutes on `rls-audio`.
ICARUS_PRESETS = [name for name in presets() if not name.startswith("rls-")]
PIPELINED_PRESETS = ["huffman-fast", "huffman-wide", "rice-wide", "multimodel-fast", "oagr-fast"]


def shared(path):
    """A file or folder of the reference data, which users do not have. CI has it, and may not skip."""
    full = ROOT.parent / "shared" / "data" / path
    if not full.exists():
        stop = pytest.fail if os.environ.get("BITMILL_ALL_DATA") else pytest.skip
        stop(f"{NO_DATA}: {path}")
    return full


def code_blocks(page, *languages):
    """The examples on a page of the manual, as language and text."""
    found = re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def bitmill(*arguments):
    """Runs the command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Run(stop.value.code or 0, out.getvalue(), err.getvalue())


def assert_refused(run, *words, output=None):
    """Status 2, one message that holds `words`, and no output file."""
    message = [line for line in run.err.splitlines() if line.startswith("bitmill: ")]
    assert run.status == 2, run
    assert len(message) == 1, run.err
    assert all(str(word) in message[0] for word in words), message
    assert output is None or not Path(output).exists()


def assert_rtl_matches_model(spec, **vector_options):
    vectors = make_vectors(spec, **vector_options)
    for role in spec.roles:
        result = cosimulate(spec, role, vectors, mode="bulk", quick=True)
        assert result.passed, result.failure
        assert result.symbols > 0


def yosys_memory_bits(source, folder):
    """What a full Yosys counts in this Verilog."""
    (folder / "design.v").write_text(source)
    script = "read_verilog design.v; hierarchy -auto-top; proc; flatten; tee -q -o stat.json stat -json"
    require_success(run_yowasp("yosys", ["-q", "-p", script], folder), "Yosys")
    return json.loads((folder / "stat.json").read_text())["design"]["num_memory_bits"]


def rtl_clocks(spec, blocks):
    """Each direction's clocks for one packet of (values, parameter) blocks, which must come out as in the model."""
    packet = Symbols.of("timed", blocks)
    encoding = encoder_case(spec, packet.name, packet.values, packet.blocks)
    cases = {"encoder": encoding, "decoder": decoder_case(spec, "timed", bytes_of(encoding.expected), packet.blocks)}
    return {role: int(play(spec, role, (cases[role],)).clocks[-1]) for role in spec.roles}


def assert_clocks(spec, blocks, steps):
    """The packet takes its first symbol's latency, and a clock for each further step."""
    assert rtl_clocks(spec, blocks) == {role: getattr(size(spec), role).latency + steps for role in spec.roles}
