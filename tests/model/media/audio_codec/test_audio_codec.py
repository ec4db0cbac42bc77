import io
import struct

import numpy as np
import pytest
import soundfile
from support import ROOT, assert_refused, bitmill, shared

from bitmill.experiments.audio_signals import hard_signals, music
from bitmill.model import InputError
from bitmill.model.media import audio_codec, compress_file, decompress_file
from bitmill.model.media.audio_codec.profiles import PROFILES
from bitmill.model.media.container import Kind, read_container, write_container
from bitmill.model.media.files.audio import read_audio, write_audio
from bitmill.model.media.signal import Signal


def stored_samples():
    """In integers, so that they are the same everywhere: two ramps that wrap, a little noise, and a gap."""
    time = np.arange(1500)[:, None]
    return ((time * [301, 170] % 9000 - 4500 + time**3 % 11) * (time // 100 != 9)).astype(np.int32)


def round_trip(source, folder, profile="default", suffix=".wav"):
    summary = compress_file(source, folder / "a.bmil", profile=profile)
    assert decompress_file(folder / "a.bmil", folder / f"restored{suffix}") == summary
    before, after = read_audio(source), read_audio(folder / f"restored{suffix}")
    assert (after.width, after.rate) == (before.width, before.rate)
    assert np.array_equal(after.samples, before.samples)
    assert summary.size == (folder / "a.bmil").stat().st_size
    return summary


def written(folder, samples, width=16):
    write_audio(folder / "in.wav", Signal(samples, width, 44_100))
    return folder / "in.wav"


def chunks_of(path):
    return list(read_container(io.BytesIO(path.read_bytes()))[1])


def rewrite(path, chunks):
    with path.open("wb") as file:
        write_container(file, Kind.AUDIO, chunks)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(("width", "channels"), [(5, 1), (13, 8), (24, 2)])
def test_every_profile_restores_hard_signals(profile, width, channels, tmp_path):
    samples = np.concatenate([music(300, width, channels), *hard_signals(200, width, channels).values()])
    for frames in (0, 1, len(samples)):
        round_trip(written(tmp_path, samples[:frames], width), tmp_path, profile)


@pytest.mark.parametrize("profile", PROFILES)
def test_stored_files_open_and_are_written_alike_today(profile, tmp_path):
    stored = ROOT / "tests" / "formats" / f"audio-1-{profile}.bmil"
    decompress_file(stored, tmp_path / "out.wav")
    assert np.array_equal(soundfile.read(tmp_path / "out.wav", dtype="int16")[0], stored_samples())
    compress_file(tmp_path / "out.wav", tmp_path / "again.bmil", profile=profile)
    assert (tmp_path / "again.bmil").read_bytes() == stored.read_bytes()


def test_default_and_best_beat_the_paper_s_coder_and_flac(tmp_path):
    source = written(tmp_path, music(30_000))
    sizes = [round_trip(source, tmp_path, profile).size for profile in ("best", "default", "fsm-l-pd")]
    write_audio(tmp_path / "a.flac", read_audio(source))
    assert max(sizes[:2]) < min(sizes[2], (tmp_path / "a.flac").stat().st_size)


def test_unused_bits_and_silent_packets_cost_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(audio_codec, "PACKET_SAMPLES", 1001)
    samples = np.concatenate([music(1000), np.zeros((500, 2), np.int32), music(77)])
    plain = round_trip(written(tmp_path, samples), tmp_path).size
    assert round_trip(written(tmp_path, samples << 8, 24), tmp_path).size == plain
    assert [len(chunk) == 5 for chunk in chunks_of(tmp_path / "a.bmil")] == [False, False, False, True, False]


def test_a_damaged_or_cut_file_leaves_no_output(tmp_path):
    compress_file(written(tmp_path, music(20)), path := tmp_path / "a.bmil")
    data = path.read_bytes()
    for place in range(len(data)):
        for damaged in (data[:place], data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(InputError):
                decompress_file(path, tmp_path / "out.wav")
    assert_refused(bitmill("decompress", path, "-o", tmp_path / "out.wav"), "cut short")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.bmil", "in.wav"]


@pytest.mark.parametrize("profile", PROFILES)
def test_damage_behind_good_checksums_is_found(profile, tmp_path, rounds=20):
    compress_file(written(tmp_path, music(300)), path := tmp_path / "a.bmil", profile=profile)
    (header, packet), rng = chunks_of(path), np.random.default_rng(0)
    for _ in range(rounds):
        tail = [rng.bytes(900), bytes(900), b"\xff" * 900, b""][rng.integers(4)]
        rewrite(path, [header, packet[: rng.integers(1, len(packet) - 8)] + tail])
        with pytest.raises(InputError, match=r"damaged|truncated"):
            decompress_file(path, tmp_path / "out.wav")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ((2, 1, 16, 2, 8000, 0), "audio format is 2"),
        ((1, 9, 16, 2, 8000, 0), "profile, number 9"),
        ((1, 1, 16, 0, 8000, 0), "zero"),
        ((1, 1, 25, 2, 8000, 0), "25 bits"),
        ((1, 1, 16, 2, 8000, 1 << 60), "the limit is"),
        ((1, 1, 16, 2, 8000, 1 << 36), "packet is missing"),
    ],
)
def test_an_impossible_header_is_refused(fields, cause, tmp_path):
    rewrite(tmp_path / "a.bmil", [struct.pack(">BBBBIQ", *fields)])
    assert_refused(bitmill("decompress", tmp_path / "a.bmil", "-o", out := tmp_path / "a.wav"), cause, output=out)


@pytest.mark.parametrize(
    ("subtype", "channels", "options", "cause"),
    [
        ("FLOAT", 1, (), "floating-point"),
        ("PCM_32", 1, (), "32 bits"),
        ("PCM_16", 9, (), "9 channels"),
        ("PCM_16", 1, ("--profile", "bset"), "did you mean 'best'"),
        ("PCM_16", 1, ("--bpp", "1"), "lossless"),
        ("PCM_16", 1, ("--profile", "best", "--engine", "rtl"), "only in the model"),
    ],
)
def test_what_cannot_be_compressed_is_refused(subtype, channels, options, cause, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.full((4, channels), 0.3), 8000, subtype)
    assert_refused(
        bitmill("compress", tmp_path / "a.wav", "-o", out := tmp_path / "a.bmil", *options), cause, output=out
    )


def test_wav_files_as_people_have_them(tmp_path):
    causes = {"float": "floating-point", "ulaw": "U-Law", "4bytes": "32 bits"} | {
        f"-{n}bit.": f"{n} bits" for n in (36, 45, 53, 64)
    }
    for path in sorted(shared("wav-variants").glob("*.wav")):
        if cause := next((cause for word, cause in causes.items() if word in path.name), None):
            assert_refused(bitmill("compress", path, "-o", tmp_path / "no.bmil"), cause, output=tmp_path / "no.bmil")
            continue
        round_trip(path, tmp_path)
        assert np.array_equal(soundfile.read(tmp_path / "restored.wav")[0], soundfile.read(path)[0]), path.name


@pytest.mark.slow
def test_the_flac_conformance_files_are_restored(tmp_path):
    for path in sorted(shared("flac").glob("*.flac")):
        round_trip(path, tmp_path, suffix=".flac")
        assert (tmp_path / "restored.flac").read_bytes()[18:42] == path.read_bytes()[18:42]  # layout and MD5
