"""Reading and writing audio files. libsndfile is the independent reference where it knows the depth."""

import numpy as np
import pytest
import soundfile
from sample_files import wav
from support import bitmill, shared

from bitmill.experiments.audio_signals import hard_signals, music
from bitmill.model import InputError
from bitmill.model.media.files.audio import flac, read_audio, write_audio
from bitmill.model.media.files.audio.header import AudioShape
from bitmill.model.media.signal import Signal


def own_decoding(path):
    with path.open("rb") as file:
        header = flac.read_flac_header(file)
        return np.concatenate(list(flac.signed_blocks(flac.read_frames(file, header), header)))


def varied(width, channels):
    return np.concatenate([music(5000, width, channels), *hard_signals(500, width, channels).values()])


@pytest.mark.parametrize("suffix", [".wav", ".flac"])
@pytest.mark.parametrize(
    ("width", "channels", "frames"), [(5, 1, 1), (8, 2, 0), (12, 3, 4097), (15, 2, 0), (20, 8, 9000)]
)
def test_any_depth_is_kept(suffix, width, channels, frames, tmp_path):
    samples = varied(width, channels)[:frames]
    write_audio(path := tmp_path / f"a{suffix}", Signal(samples, width, 35_467))
    signal = read_audio(path)
    assert (signal.width, signal.rate) == (width, 35_467)
    assert np.array_equal(signal.samples, samples)


@pytest.mark.parametrize(("width", "channels"), [(16, 2), (24, 3)])
def test_our_flac_and_libsndfile_read_each_other(width, channels, tmp_path):
    samples, path = np.concatenate([varied(width, channels), varied(width, channels) & -8]), tmp_path / "a.flac"
    soundfile.write(path, samples << 32 - width, 44_100, f"PCM_{width}", compression_level=1)
    assert np.array_equal(own_decoding(path), samples)
    samples = np.resize(samples, (130 * flac.BLOCK, channels))  # frame numbers of two bytes
    with path.open("wb") as file:
        flac.write_flac(file, AudioShape(len(samples), channels, width, 44_100), np.split(samples, 130))
    assert np.array_equal(soundfile.read(path, dtype="int32")[0] >> 32 - width, samples)


def test_the_conformance_files_match_their_signatures():
    paths = sorted(shared("flac").glob("*.flac"))
    assert len([own_decoding(path) for path in paths if path.stat().st_size < 900_000]) > 10


def test_flac_of_unknown_length_and_with_a_tag_is_read(tmp_path):
    write_audio(path := tmp_path / "a.flac", Signal(samples := music(5000), 16, 8000))
    data = bytearray(path.read_bytes())
    data[22:26] = bytes(4)
    path.write_bytes(b"ID3\4\0\0\0\0\1\2" + bytes(130) + data)
    assert np.array_equal(read_audio(path).samples, samples)


@pytest.mark.parametrize(
    ("name", "width"), [("a.wav", 16), ("a.wav", 20), ("a.aiff", 16), ("a.flac", 16), ("a.flac", 12)]
)
def test_a_file_that_is_cut_short_is_refused(name, width, tmp_path):
    write_audio(path := tmp_path / name, Signal(music(9000, width), width, 8000))
    data = path.read_bytes()
    for size in (30, len(data) // 2, len(data) - 2):
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match="cut short"):
            read_audio(path)


@pytest.mark.parametrize(("name", "width"), [("a.flac", 16), ("a.flac", 12), ("a.wav", 12)])
def test_damaged_files_are_read_or_refused(name, width, tmp_path, rounds=100):
    write_audio(path := tmp_path / name, Signal(samples := music(300, width), width, 8000))
    data, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    for _ in range(rounds):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[rng.integers(110, size=2)] = rng.integers(256, size=2)
        path.write_bytes(damaged.tobytes())
        try:
            read = read_audio(path).samples
            assert name == "a.wav" or np.array_equal(read, samples)
        except InputError:
            refused += 1
    assert refused > 10


RAMP = np.arange(-60, 60) * 259 + 1
WORDS = RAMP.astype("<i2").tobytes()
TITLE = b"LIST\x10\0\0\0INFOINAM\4\0\0\0Take"
ODD = {
    "bottom": (wav((RAMP * 255).astype("<i4").tobytes(), bits=24, channels=2, align=8), RAMP * 255, 24, "bottom"),
    "zeros above": (wav((RAMP & 0xFFFFFF).astype("<i4").tobytes(), bits=24, align=4), RAMP, 24, "bottom"),
    "top": (wav((RAMP * 255 << 8).astype("<i4").tobytes(), bits=24, align=4), RAMP * 255, 24, "top"),
    "stale": (wav(WORDS, channels=2, size=16), RAMP, 16, "counts 4 sample frames"),
    "never finished": (wav(WORDS, size=0), RAMP, 16, "counts 0 sample frames"),
    "piped": (wav(WORDS, size=0x7FFFF000), RAMP, 16, ""),
    "tagged": (wav(WORDS, after=TITLE), RAMP, 16, "dropped its tags (title)"),
    "id3": (wav(WORDS, after=b"TAG".ljust(128)), RAMP, 16, "ID3"),
}


@pytest.mark.parametrize("name", ODD)
def test_an_odd_wav_keeps_every_sample(name, tmp_path):
    data, samples, width, note = ODD[name]
    (path := tmp_path / "a.wav").write_bytes(data)
    assert note in bitmill("compress", path, "-o", tmp_path / "packed").err
    assert bitmill("decompress", tmp_path / "packed", "-o", tmp_path / "b.wav").status == 0
    assert np.array_equal(soundfile.read(tmp_path / "b.wav", dtype="int32")[0].ravel() >> 32 - width, samples)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (wav(WORDS) * 2, "second recording"),
        (wav(WORDS, size=8, after=TITLE), "stale"),
        (wav(WORDS, after=b"\1\2\3"), "not whole sample frames"),
        (wav(WORDS, channels=2, align=5), "block alignment"),
    ],
    ids=range(4),
)
def test_a_wav_whose_samples_cannot_be_told_is_refused(data, cause, tmp_path):
    (path := tmp_path / "a.wav").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_audio(path)


def test_flac_and_aiff_with_more_than_they_declare_are_refused(tmp_path):
    for name in ("a.flac", "a.aiff"):
        write_audio(tmp_path / name, Signal(music(9000), 16, 8000))
    whole, aiff = (tmp_path / "a.flac").read_bytes(), (tmp_path / "a.aiff").read_bytes()
    unsigned_and_stale = whole[:22] + (4096).to_bytes(4) + bytes(16) + whole[42:]
    for data, cause in ((whole * 2, "second recording"), (unsigned_and_stale, "more than"), (aiff + WORDS, "follow")):
        (tmp_path / "b.wav").write_bytes(data)
        with pytest.raises(InputError, match=cause):
            read_audio(tmp_path / "b.wav")
