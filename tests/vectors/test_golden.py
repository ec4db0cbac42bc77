"""The committed vector sets hold the model still."""

import os
import subprocess
import sys

import pytest

from bitmill.model import CheckError, RiceSpec, Status, presets
from bitmill.model.spec_file import load_preset
from bitmill.model.units import unit_names
from bitmill.vectors import make_vectors, read_vectors
from bitmill.vectors.folder import GOLDEN, golden_vectors, vector_files


def replay(name):
    """`golden_vectors` raises unless the model gives the stored outputs."""
    vectors = golden_vectors(load_preset(name))
    assert all(sum(case.symbols for case in vectors.cases[role]) > 0 for role in vectors.spec.roles)


@pytest.mark.parametrize("name", presets())
def test_the_model_gives_the_stored_outputs(name):
    replay(name)


@pytest.mark.slow_except(*unit_names())
@pytest.mark.parametrize("name", presets())
def test_the_same_bytes_are_generated_today(name):
    stored = {path.name: path.read_bytes() for path in (GOLDEN / name).iterdir()}
    assert vector_files(make_vectors(load_preset(name))) == stored, f"if that is meant: make golden PRESETS={name}"


@pytest.mark.parametrize(
    "names", [unit_names(), pytest.param(presets(), marks=pytest.mark.slow)], ids=["units", "presets"]
)
def test_the_uncompiled_model_gives_the_same_bits_on_unbounded_integers(names):
    script = (
        "import runpy, sys; import bitmill.model; assert sys.modules['bitmill.model.kernel.jit'].PLAIN; "
        "replay = runpy.run_path(sys.argv[1])['replay']; print(len([replay(name) for name in sys.argv[2:]]))"
    )
    environment = {**os.environ, "BITMILL_PLAIN": "1"}
    command = [sys.executable, "-c", script, __file__, *names]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.stdout.strip() == str(len(names)), result.stderr


@pytest.mark.parametrize("name", presets())
def test_each_set_has_good_and_damaged_packets(name):
    statuses = {case.status for case in read_vectors(GOLDEN / name).cases["decoder"]}
    if read_vectors(GOLDEN / name).spec.packet_symbols:  # whole packets are too long to store, so the bench makes them
        assert statuses == {Status.TRUNCATED, Status.INVALID_CODE}
    elif name == "jpeg-file":
        assert statuses == {Status.OK, Status.TRUNCATED, Status.INVALID_CODE, Status.UNSUPPORTED}
    else:
        assert statuses >= {Status.OK, Status.EMPTY, Status.TRUNCATED, Status.BAD_COMMAND}


def test_there_is_a_set_for_each_preset_and_no_other():
    assert {folder.name for folder in GOLDEN.iterdir()} == set(presets())


def test_a_model_that_drifts_is_caught(monkeypatch):
    write = RiceSpec.write
    monkeypatch.setattr(RiceSpec, "write", lambda spec, *arguments: write(spec.replace(k=3), *arguments))
    with pytest.raises(CheckError, match="encoder of rice differs"):
        golden_vectors(load_preset("rice"))
