"""`design --channels`."""

import numpy as np
import pytest
import soundfile
from support import assert_refused, bitmill, shared

from bitmill.model import encode, load_spec
from bitmill.model.design import design

RNG = np.random.default_rng(0)
WALKS = (RNG.normal(0, 5, (600, 3)).cumsum(axis=0) + np.array([100, 9000, -4000])).astype(np.int16)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("walks.npy", WALKS)


def test_it_finds_the_predictor_that_suits_the_source():
    noise = RNG.normal(0, 6, (3000, 4))
    alike = noise.cumsum(axis=0) / 8 + RNG.normal(0, 30, (3000, 1)).cumsum(axis=0)
    sources = {
        "none": noise,
        "delta": noise.cumsum(axis=0),
        "delta2": noise.cumsum(axis=0).cumsum(axis=0),
        "lms": alike,
    }
    for predictor, frames in sources.items():
        frames = frames.round().astype(np.int32)
        found = design("rice", frames, channels=4)
        assert found.spec.predictor == predictor
        assert found.spec.longest <= 32
        assert found.bits_per_symbol == encode(found.spec, frames).bits / frames.size
    assert found.spec.lms_neighbours > 0


@pytest.mark.parametrize("unit", ["rice", "partitioned"])
def test_an_array_columns_audio_and_raw_samples_give_one_stream(unit):
    np.savetxt("walks.csv", WALKS, "%d", ",", header="a,b,c", comments="")
    soundfile.write("walks.wav", WALKS, 8000)
    WALKS.tofile("walks.bin")
    streams = set()
    for source in ("walks.npy", "walks.csv", "walks.wav", "walks.bin --dtype int16"):
        options = "--channels", 3, "--packet-symbols", 900, "--method", "delta", "-o", "s.toml", "--json"
        assert bitmill("design", unit, *source.split(), *options).json["bits_per_symbol"] < 5
        assert bitmill("encode", "s.toml", *source.split(), "-o", "s.bits").status == 0
        assert bitmill("decode", "s.toml", "s.bits", "--count", WALKS.size, "-o", "out.npy").status == 0
        assert np.array_equal(np.load("out.npy"), WALKS.ravel())
        streams.add(encode(load_spec("s.toml"), [[-32768] * 3, [32767] * 3]).data)
    assert len(streams) == 1


def test_without_the_flag_a_table_gets_a_note_that_names_it():
    assert "--channels 3" in bitmill("design", "rice", "walks.npy", "-o", "s.toml").err


@pytest.mark.slow
def test_rls_takes_its_channels_from_the_shape():
    frames = RNG.normal(0, 5, (100, 12)).cumsum(axis=0).astype(np.int16)
    assert design("rls", frames).spec.channels == design("rls", frames.ravel(), channels=12).spec.channels == 12


def test_bits_that_are_always_zero_are_pointed_out():
    assert design("rice", WALKS.astype(np.int32) * 4, channels=3, method="delta").details["low_bits_always_zero"] == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("rice walks.npy --channels 4", ("3 channels", "--channels has 4")),
        ("rls walks.npy --channels 4", ("3 channels", "--channels has 4")),
        ("rice flat.npy --channels 7", ("1,800 samples", "7 channels")),
        ("rice flat.npy --channels 0", ("1 or more",)),
        ("rice flat.npy --channels 1800", ("1,800", "1,024")),
        ("rls flat.npy --channels 90", ("90", "64")),
        ("rice walks.npy --channels 3 --width 12", ("15 bits", "12")),
        ("rice walks.npy --channels 3 --packet-symbols 100", ("100", "channels, 3")),
        ("rice walks.npy --packet-symbols 99", ("give --channels",)),
        ("huffman walks.npy --channels 3", ("does not take --channels",)),
    ],
)
def test_bad_input_is_refused_with_both_numbers(options, words):
    np.save("flat.npy", WALKS.ravel())
    assert_refused(bitmill("design", *options.split(), "-o", "s.toml"), *words, output="s.toml")


@pytest.mark.slow
def test_the_recordings():
    recordings = [np.load(path) for path in sorted(shared("signals").glob("*.npy"))]
    assert np.mean([design("rice", each, channels=each.shape[1]).bits_per_symbol for each in recordings]) <= 7.05
