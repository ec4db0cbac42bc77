"""Small files that claim to be huge are refused for that cause, under a cap on memory and on processor time."""

import io
import json
import os
import resource
import struct
import subprocess
import sys
import tracemalloc
import zlib

import numpy as np
import pytest
from support import ROOT, Run, assert_refused, bitmill

from bitmill.model import InputError, decode, encode, load_spec
from bitmill.model.media.audio_codec.profiles import PROFILES
from bitmill.model.media.container import Kind, write_container

MEMORY_BYTES, SECONDS = 2 << 30, 30


def packed(kind, *chunks):
    write_container(file := io.BytesIO(), kind, chunks)
    return file.getvalue()


def audio(frames, profile="default"):
    return packed(Kind.AUDIO, struct.pack(">BBBBIQ", 1, PROFILES.index(profile) + 1, 16, 2, 48000, frames), bytes(20))


def image(side):
    return packed(Kind.IMAGE, struct.pack(">BBIIBH", 1, 3, side, side, 1, 255) + b"\xff" * 20)


def png(side):
    chunks = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT" + zlib.compress(bytes(9)), b"IEND"
    framed = (struct.pack(f">I{len(chunk)}sI", len(chunk) - 4, chunk, zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def npy(count):
    np.lib.format.write_array_header_1_0(
        file := io.BytesIO(), {"descr": "<i8", "fortran_order": False, "shape": (count,)}
    )
    return file.getvalue() + bytes(64)


WAV = b"RIFF\xff\xff\xff\x7fWAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 1, 8000, 16000, 2, 16) + b"data\0\0\0\x70abcd"
FLAC = b"fLaC\x80\0\0\x22\x10\0\x10\0" + bytes(6) + (8000 << 44 | 11 << 36 | (1 << 36) - 1).to_bytes(8) + bytes(16)
VARIABLE = zlib.compress(struct.pack("<12I", 14, 0xFFFFFFF0, 6, 8, 6, 0, 5, 8, 1 << 14, 1 << 15, 0x10001, ord("x")))
MAT = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(VARIABLE)) + VARIABLE
ENCODE, SIZE = "encode rice {} -o out.bits", "size {}"
COMPRESS, TO_WAV, TO_PNG = "compress {} -o out.bmil", "decompress {} -o out.wav", "decompress {} -o out.png"
CLAIMS = {
    "count.npy": (npy(1 << 40), ENCODE, "cut short"),
    "address.hex": (b"1 @7fffffffffffffff 2", ENCODE, "without a value"),
    "depth.mif": (b"WIDTH=8;DEPTH=99999999999;CONTENT BEGIN END;", ENCODE, "limit"),
    "range.mif": (b"WIDTH=8;DEPTH=4;CONTENT BEGIN [0..FFFFFFFFFF]:0; END;", ENCODE, "limit"),
    "repeat.hex": (b"v2.0 raw\n99999999999*0", ENCODE, "limit"),
    "star.txt": (b"00000000  41  |A|\n*\nffffffffff\n", ENCODE, "limit"),
    "far.hex": (b":0100000001FE\n:02000004FFFFFC\n:0100000001FE\n:00000001FF", ENCODE, "without a value"),
    "size.h": (b"int a[99999999999] = {1};", ENCODE, "declares"),
    "size.mat": (MAT, ENCODE, "too large"),
    "symbol.csv": (b"symbol,count\n99999999999,1", "design huffman {} --histogram -o out.toml", "limit"),
    "code.csv": (b"symbol,code\n999999,1", "design huffman {} --codes -o out.toml", "limit"),
    "exponent.txt": (b"1e9999", ENCODE, "64 bits"),
    "data.wav": (WAV, ENCODE, "cut short"),
    "frames.flac": (FLAC, COMPRESS, "cut short"),
    "over.pgm": (b"P5 99999999 99999999 255\n", COMPRESS, "limit"),
    "within.pgm": (b"P5 11000 11000 65535\n", COMPRESS, "cut short"),
    "over.png": (png(1 << 30), COMPRESS, "limit"),
    "within.png": (png(11000), COMPRESS, "cut short"),
    "chunk.bmil": (b"BMIL\1\1\xff\xff\xff\xff\x07", TO_WAV, "cut short"),
    "over-audio.bmil": (audio(1 << 60), TO_WAV, "limit"),
    "default.bmil": (audio(1 << 36), TO_WAV, "truncated"),
    "best.bmil": (audio(1 << 36, "best"), TO_WAV, "does not end"),
    "over-image.bmil": (image(1 << 31), TO_PNG, "limit"),
    "within-image.bmil": (image(11000), TO_PNG, "ends too soon"),
    "count.bits": (b"\xff" * 9, "decode rice {} --count 4294967295 -o out.npy", "truncated"),
    "blocks.bits": (b"\0" * 9, "decode block-oh2 {} --count 4294967295 -o out.npy", "truncated"),
    "over.bits": (b"\xff", "decode rice {} --count 99999999999 -o out.npy", "4,294,967,295"),
    "value.txt": (b"4000000000", "design huffman {} -o out.toml", "limit"),
    "oagr.toml": (b'unit = "oagr"\nalphabet = 1000000000', SIZE, "256"),
    "block.toml": (b'unit = "block"\nblock = 1000000000', SIZE, "4096"),
    "rls.toml": (b'unit = "rls"\nnlms_taps = 1000000000', SIZE, "4096"),
    "table.toml": (b'unit = "huffman"\nlengths = [1, 32]\ntable_bits = 32', SIZE, "16"),
    "states.toml": (b'unit = "multimodel"\nalphabet = 2\nstates = 1000000000\npartitions = []', SIZE, "256"),
}
SCRIPT = """
import json, sys
from support import bitmill
print(json.dumps([vars(bitmill(*command)) for command in json.load(sys.stdin)]))
"""


@pytest.mark.slow
def test_huge_claims_are_refused_under_a_cap(tmp_path, monkeypatch):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

    monkeypatch.chdir(tmp_path)
    commands = [command.format(name).split() for name, (_, command, _) in CLAIMS.items()]
    for (name, (data, _, cause)), command in zip(CLAIMS.items(), commands, strict=True):
        (tmp_path / name).write_bytes(data)
        assert_refused(bitmill(*command), cause)  # and compiles the kernels, which the cap has no time for

    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(ROOT / "tests/helpers"), *sys.path]),
        "OPENBLAS_NUM_THREADS": "1",
    }
    runs = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], input=json.dumps(commands), text=True, env=environment, preexec_fn=cap
    )
    for (_, _, cause), run in zip(CLAIMS.values(), json.loads(runs), strict=True):
        assert_refused(Run(**run), cause)
    assert {path.name for path in tmp_path.iterdir()} == set(CLAIMS)


@pytest.mark.parametrize("name", ["block-oh2", "ccsds121", "jpeg"])
def test_a_huge_count_on_a_short_stream_of_runs_takes_little_memory(name):
    spec = load_spec(name)
    data = encode(spec, np.random.default_rng(0).integers(0, 8, 3 << 18)).data
    tracemalloc.start()
    with pytest.raises(InputError, match="truncated"):
        decode(spec, data, 4_000_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 << 20
