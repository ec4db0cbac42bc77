"""Interrupts, full disks, missing tools and two runs at once."""

import ctypes
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from sample_files import wav
from support import assert_refused, bitmill

from bitmill.cli.stopping import stopped_by_signals
from bitmill.model import ToolError
from bitmill.model.support.cache import cached_folder
from bitmill.model.support.process import run_tool
from bitmill.sim.run.regression import in_parallel

COMMAND = [sys.executable, "-m", "bitmill.cli"]


def run_apart(folder, *arguments, limits=(), **environment):
    def set_limits():
        for limit, value in limits:
            resource.setrlimit(limit, (value, value))

    command, environment = [*COMMAND, *map(str, arguments)], os.environ | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, preexec_fn=set_limits)


def test_help_loads_nothing_heavy_and_every_command_has_an_example():
    script = "import sys; from bitmill.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "amaranth", "pydantic", "matplotlib", "cocotb"} & set(loaded)
    commands = [line.split()[0] for line in bitmill("--help").out.partition("Commands:\n")[2].splitlines()]
    assert "verify" in commands
    for command in commands:
        assert f"bitmill {command} " in bitmill(command, "--help").out.partition("Example")[2]


@pytest.mark.parametrize(("arguments", "advice"), [([], "install g++"), (["--sim", "icarus"], "iverilog")])
def test_a_missing_tool_gives_status_3_and_says_what_to_install(tmp_path, arguments, advice):
    run = run_apart(tmp_path, "verify", "rice", *arguments, PATH=str(tmp_path), CXX="")
    assert (run.returncode, run.stdout) == (3, "")
    assert advice in run.stderr


@pytest.mark.slow
def test_a_failing_compiler_gives_status_3_and_leaves_no_build(tmp_path):
    run = run_apart(tmp_path, "cosim", "rice", "--role", "encoder", CXX="false", BITMILL_CACHE=str(tmp_path))
    assert run.returncode == 3
    assert not [path for path in (tmp_path / "builds").iterdir() if path.is_dir()]


def test_a_full_disk_keeps_the_old_output(tmp_path):
    np.save(tmp_path / "in.npy", np.arange(2_000_000, dtype=np.uint8))
    assert bitmill("encode", "rice", tmp_path / "in.npy", "-o", tmp_path / "s").status == 0
    (tmp_path / "s").write_text("old")
    run = run_apart(tmp_path, "encode", "rice", "in.npy", "-o", "s", limits=[(resource.RLIMIT_FSIZE, 1 << 20)])
    assert run.returncode == 2
    assert "cannot write s" in run.stderr
    assert {path.name: path.stat().st_size for path in tmp_path.iterdir()} == {"in.npy": 2_000_128, "s": 3}


def test_an_output_never_replaces_its_input(tmp_path):
    (tmp_path / "in.txt").write_text("1 2")
    (tmp_path / "link.txt").symlink_to("in.txt")
    for command in (
        ["encode", "rice"],
        ["design", "rice"],
        ["decode", "--count", 1, "rice"],
        ["size", "rice", "--input"],
    ):
        flag = "--html" if command[0] == "size" else "-o"
        assert_refused(bitmill(*command, tmp_path / "in.txt", flag, tmp_path / "link.txt"), "would replace")
    assert (tmp_path / "in.txt").read_text() == "1 2"


def test_a_folder_of_outputs_never_replaces_its_input(tmp_path):
    (data := tmp_path / "encoder_input.hex").write_text("1 2")
    assert_refused(bitmill("vectors", "rice", "--input", data, "-o", tmp_path), "would replace")
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(data, "1 2")]


def test_a_replaced_output_keeps_its_permissions(tmp_path):
    (tmp_path / "in.txt").write_text("1 2")
    (output := tmp_path / "private.bits").touch(0o600)
    assert bitmill("encode", "rice", tmp_path / "in.txt", "-o", output).status == 0
    assert (output.stat().st_mode & 0o777, output.stat().st_size) == (0o600, 2)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ToolError])
def test_a_stopped_run_ends_its_tools_and_their_children_and_the_next_run_works(error, tmp_path):
    # As SymbiYosys does: the child is in a group of its own, and is stopped by its parent.
    tool = """if True:
        import os, signal, subprocess
        child = subprocess.Popen(["sleep", "600"], process_group=0)
        signal.signal(signal.SIGTERM, lambda *_: child.kill())
        os.symlink(str(child.pid), "child")
        child.wait()
    """

    def run(job):
        while job == "fails":
            if (tmp_path / "child").is_symlink():
                raise error
            time.sleep(0.02)
        return run_tool([sys.executable, "-c", job], tmp_path)

    with pytest.raises(error):
        in_parallel(run, ["fails", tool], 2)
    with pytest.raises(ProcessLookupError):
        os.kill(int(os.readlink(tmp_path / "child")), 0)
    assert in_parallel(run, ["print(1)"], 1) == [(0, "1")]


@pytest.mark.slow_except("2")
@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="finds the simulator through /proc")
@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_leaves_no_simulator_and_no_file(tmp_path, interrupt):
    def simulators():
        with suppress(OSError):  # a thread or a child may end meanwhile
            lists = Path(f"/proc/{process.pid}/task").glob("*/children")
            children = [Path("/proc", child) for file in lists for child in file.read_text().split()]
            return [child for child in children if (child / "comm").read_text().startswith("simulation")]

    (scratch := tmp_path / "scratch").mkdir()
    np.save(tmp_path / "in.npy", np.zeros(2_000_000, np.uint8))
    process = subprocess.Popen(
        [*COMMAND, "verify", "rice", "--input", "in.npy"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(interrupt, signal.SIG_DFL),
    )
    while not (running := simulators()):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(interrupt)
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + interrupt
    assert not any(child.exists() for child in running)
    assert not list(scratch.iterdir())


def test_runs_at_once_build_a_cache_entry_once_and_see_it_whole(tmp_path, monkeypatch):
    monkeypatch.setenv("BITMILL_CACHE", str(tmp_path))
    builds = []

    def build(folder):
        builds.append(folder)
        time.sleep(0.2)
        (folder / "result").write_text("whole")

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: (cached_folder("kind", "key", build) / "result").read_text(), range(4)))
    assert (results, len(builds)) == (["whole"] * 4, 1)


@pytest.mark.parametrize("damage", [lambda path: path.write_text("wh0le"), Path.unlink])
def test_a_damaged_cache_entry_is_built_again(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("BITMILL_CACHE", str(tmp_path))

    def result():
        return cached_folder("kind", "key", lambda folder: (folder / "result").write_text("whole")) / "result"

    damage(result())
    assert result().read_text() == "whole"


@pytest.mark.parametrize("then", [lambda: [time.sleep(0.01) for _ in range(500)], lambda: 1 / 0])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_that_a_compilers_callback_drops_still_ends_the_command(number, then):
    kept = signal.signal(number, signal.SIG_DFL)
    with pytest.raises(SystemExit) as stop, stopped_by_signals():
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(number))()
        then()
        kept = None
    assert (stop.value.code, kept is None) == (128 + number, False)
    signal.signal(number, kept)


@pytest.mark.slow_except("--help", "presets")
@pytest.mark.parametrize("command", ["--help", "presets", "size rice --json", "encode rice in.txt -o -"])
def test_a_closed_pipe_is_no_failed_check(tmp_path, command):
    (tmp_path / "in.txt").write_text("1 2")
    read_end, write_end = os.pipe()
    os.close(read_end)
    run = subprocess.run([*COMMAND, *command.split()], cwd=tmp_path, stdout=write_end, stderr=subprocess.PIPE)
    os.close(write_end)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode rice in.txt -o out --differences", "audio and images alone"),
        ("design rice in.txt -o out --differences", "audio and images alone"),
        ("encode rls in.wav -o out --differences", "samples themselves"),
        ("encode rice in.wav -o out --column 2", "--column does not apply"),
        ("encode rice in.wav -o out --radix 16", "--radix does not apply"),
        ("encode rice in.txt -o out --dtype uint8 --column 2", "--channels"),
        ("encode rice in.npy -o out --dtype uint8", "--dtype does not apply"),
        ("encode rice in.coe -o out --radix 16", "--radix does not apply"),
        ("design huffman in.txt -o out --histogram --dtype uint8", "--dtype does not apply"),
        ("encode rice in.txt -o out --sim icarus", "without --engine rtl"),
        ("vectors rice -o out --column 2", "without --input"),
        ("size rice --seeds 3", "without --target"),
        ("decode rice in.txt --count 1 -o out.txt --dtype uint8", "--dtype does not apply"),
        ("decode rice in.txt --count 1 -o out.txt --like in.wav", "--like does not apply"),
    ],
)
def test_an_option_is_used_or_refused(tmp_path, monkeypatch, command, cause):
    monkeypatch.chdir(tmp_path)
    Path("in.txt").write_text("1 2")
    Path("in.coe").write_text("radix=10; coefdata=1,2;")
    Path("in.wav").write_bytes(wav(bytes(8)))
    np.save("in.npy", [1, 2])
    assert_refused(bitmill(*command.split()), cause, output="out")
