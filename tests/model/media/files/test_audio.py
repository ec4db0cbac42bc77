"""Reading and writing audio files. libsndfile is the independent reference where it knows the depth."""

import numpy as np
import pytest
import soundfile
from support import shared

from bitmill.experiments.audio_signals import hard_signals, music
from bitmill.model import InputError
from bitmill.model.media.files import flac
from bitmill.model.media.files.audio import read_audio, write_audio
from bitmill.model.media.files.audio_layout import AudioLayout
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
        flac.write_flac(file, AudioLayout(len(samples), channels, width, 44_100), np.split(samples, 130))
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
