"""Pipes and devices, machines where little can be written, and platforms that lack something."""

import io
import os
import stat
import sys

import numpy as np
import pytest
import soundfile
from sample_files import wav
from support import assert_refused, bitmill

from bitmill.model import ToolError
from bitmill.model.support.cache import cached_folder, tool_environment
from bitmill.model.support.process import run_tool, usable_cores


@pytest.fixture
def piped(capfdbinary, tmp_path, monkeypatch):
    """Runs a command with bytes on standard input, and gives those of standard output."""
    monkeypatch.chdir(tmp_path)

    def run(data, command):
        kept, (read_end, write_end) = os.dup(0), os.pipe()
        os.write(write_end, data)
        os.close(write_end)
        os.dup2(read_end, 0)
        try:
            result = bitmill(*command.split())
        finally:
            os.dup2(kept, 0)
            os.close(kept)
            os.close(read_end)
        assert (result.status, result.out, os.listdir()) == (0, "", []), result.err
        return capfdbinary.readouterr().out

    return run


def test_a_dash_is_standard_input_and_output(piped):
    np.save(array := io.BytesIO(), [3, 1, 200])
    stream = piped(b"3 1 200", "encode rice - -o - --json")
    assert piped(array.getvalue(), "encode rice - -o /dev/stdout") == stream
    assert piped(stream, "decode rice - --count 3 -o -") == b"3\n1\n200\n"
    assert piped(stream, "decode rice - --count 3 -o - --dtype uint8") == bytes([3, 1, 200])
    assert b'unit = "huffman"' in piped(b"8 4 2 2", "design huffman - --histogram -o -")


def test_audio_goes_through_pipes(piped):
    packed = piped(wav(np.arange(50, dtype="<i2").tobytes(), size=0x7FFFF000), "compress - -o -")
    assert soundfile.read(io.BytesIO(piped(packed, "decompress - -o -")), dtype="int16")[0].tolist() == list(range(50))


def test_a_named_pipe_is_written_and_not_replaced(tmp_path):
    (tmp_path / "in.txt").write_text("1 2")
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    for output in (pipe, tmp_path / "file"):
        assert bitmill("encode", "rice", tmp_path / "in.txt", "-o", output).status == 0
    assert os.read(reader, 99) == (tmp_path / "file").read_bytes()
    assert stat.S_ISFIFO(pipe.stat().st_mode)
    os.close(reader)
    assert_refused(bitmill("vectors", "rice", "-o", "-"), "folder")


def test_a_cache_that_cannot_be_made_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("BITMILL_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file" / "cache"))
    assert (cached_folder("kind", "key", lambda new: (new / "made").touch()) / "made").exists()
    assert sys.platform != "linux" or os.path.isdir(os.path.dirname(tool_environment()["XDG_CACHE_HOME"]))


def test_without_posix_the_model_works_and_tools_say_why_not(tmp_path, monkeypatch):
    monkeypatch.delattr("signal.SIGHUP")
    monkeypatch.delattr("os.killpg")
    assert bitmill("presets").status == 0
    with pytest.raises(ToolError, match="WSL"):
        run_tool(["true"], tmp_path)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this platform has no affinity")
def test_only_the_cores_that_may_be_used_are_counted():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, cores)
