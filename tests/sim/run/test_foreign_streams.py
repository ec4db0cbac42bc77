"""Streams that other programs wrote, through the model and the RTL. `play` raises unless the RTL equals the model."""

import random
import zlib

import pytest
import soundfile
from bit_strings import bits_of, bytes_of
from foreign import deflate_literal_code, flac_frames, hpack_strings
from hpack.huffman_table import decode_huffman
from support import ROOT, shared

from bitmill.model import HuffmanSpec, RiceSpec, decode, load_spec
from bitmill.model.packet import Blocks
from bitmill.sim import decode_in_rtl
from bitmill.sim.run.engine import play
from bitmill.vectors.case import decoder_case, symbols_of

FLAC = RiceSpec(width=32, signed=True, k="block")


def assert_both_decode(spec, streams):
    """Each stream is its bytes, the bits to skip, its parameter and the right values."""
    cases = tuple(decoder_case(spec, "foreign", data, Blocks.of([(len(v), p)]), skip) for data, skip, p, v in streams)
    right = [value for *_, values in streams for value in values]
    assert right
    assert [value for case in cases for value in symbols_of(spec, case.expected).tolist()] == right
    assert symbols_of(spec, play(spec, "decoder", cases).beats).tolist() == right


def test_the_strings_of_rfc_7541_appendix_c():
    examples = {"f1e3c2e5f23a6ba0ab90f4ff": b"www.example.com", "a8eb10649cbf": b"no-cache", "6402": b"302"}
    assert_both_decode(load_spec("hpack"), [(bytes.fromhex(data), 0, 0, list(text)) for data, text in examples.items()])


def test_hpack_strings_that_nghttp2_wrote():
    strings = [string for path in sorted(shared("hpack").glob("*.json")) for string in hpack_strings(path)]
    assert len(strings) > 500
    assert all(decode_huffman(data) in texts for data, texts in strings)
    assert_both_decode(load_spec("hpack"), [(data, 0, 0, list(decode_huffman(data))) for data, _ in strings])


def test_the_literals_of_a_huffman_only_deflate_block():
    text = (ROOT / "LICENSE").read_bytes()[:9000]
    compressor = zlib.compressobj(wbits=-15, strategy=zlib.Z_HUFFMAN_ONLY)
    data = compressor.compress(text) + compressor.flush()
    lengths, start = deflate_literal_code(data)
    spec, end_of_block = HuffmanSpec(lengths=lengths, bit_order="lsb"), 256
    for engine in (decode, decode_in_rtl):
        assert engine(spec, data, len(text) + 1, skip_bits=start).values.tolist() == [*text, end_of_block]


def flac_partitions(path, frames):
    data = path.read_bytes()
    bits, depth = bits_of(data[: 1 << 18]), int(soundfile.info(path).subtype.removeprefix("PCM_").removeprefix("S"))
    pcm = soundfile.read(path, dtype="int32", always_2d=True)[0] >> (32 - depth)
    for frame in flac_frames(data, frames):
        for channel, subframe in enumerate(frame.subframes):
            residuals = frame.residuals(pcm, channel) if subframe else []
            for first, end, k, count in subframe.partitions if subframe else ():
                if k is not None:
                    yield bytes_of(bits[first - first % 8 : end + 16]), first % 8, k, residuals[:count]
                residuals = residuals[count:]


@pytest.mark.parametrize("pattern", ["subset-03-*", "subset-14-*", "subset-16-*", "subset-23-*", "subset-64-*"])
def test_rice_partitions_of_the_flac_test_files(pattern):
    (path,) = shared("flac").glob(pattern)
    assert_both_decode(FLAC, list(flac_partitions(path, 200 if "03" in pattern else 6)))


def test_rice_partitions_that_libflac_writes_here(tmp_path):
    rng, level, samples = random.Random(4), 0, []
    for index in range(9000):
        level = int(0.98 * level + rng.gauss(0, 3 + index % 3000 / 10))
        samples.append(level / 32768)
    soundfile.write(tmp_path / "noise.flac", samples, 44100, "PCM_16")
    assert_both_decode(FLAC, list(flac_partitions(tmp_path / "noise.flac", 2)))
