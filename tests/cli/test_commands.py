import numpy as np
import pytest
import soundfile
from PIL import Image
from support import assert_refused, bitmill, shared

from bitmill.model import Budget, load_spec, presets, save_spec
from bitmill.model.media import read_data
from bitmill.model.units import unit_names

ENGINES = ["model", "rtl"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, content):
    with open(name, "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return name


@pytest.mark.slow
def test_verify_runs_one_preset_for_each_unit():
    units = bitmill("verify", "--json").json["units"]
    assert [unit["unit"] for unit in units] == [*unit_names(), "rice"]
    assert all(unit["passed"] and unit["clocks"] > unit["symbols"] > 0 for unit in units)


def test_verify_gives_a_verdict_on_each_direction():
    (unit,) = bitmill("verify", "rice", "--json").json["units"]
    assert unit["passed"] and min(unit["decoder"]["symbols"], unit["encoder"]["symbols"]) > 0


def test_presets_are_listed_and_print_as_specs():
    assert all(name in bitmill("presets").out for name in presets())
    assert load_spec(write("hpack.toml", bitmill("presets", "hpack").out)) == load_spec("hpack")
    assert_refused(bitmill("presets", "rise"), "did you mean 'rice'")


@pytest.mark.parametrize("engine", ENGINES)
def test_encode_and_decode(engine, tmp_path):
    write("in.txt", " ".join(map(str, b"no-cache")))
    clocks = {"clocks": 17} if engine == "rtl" else {}
    assert bitmill("encode", "hpack", "in.txt", "-o", "s", "--engine", engine, "--json").json == {
        "symbols": 8,
        "bits": 43,
        **clocks,
    }
    assert (tmp_path / "s").read_bytes().hex() == "a8eb10649ca0"
    decoded = bitmill(
        "decode", "hpack", "s", "-o", "out.npy", "--count", 7, "--skip-bits", 6, "--engine", engine, "--json"
    )
    assert decoded.json == {"symbols": 7, "bits": 37, **clocks}
    assert bytes(np.load("out.npy").tolist()) == b"o-cache"


@pytest.mark.parametrize("engine", ENGINES)
def test_states_from_outside_and_an_empty_file(engine):
    for values, states in (([0, 200, 40, 1], [0, 7, 7, 2]), ([], [])):
        np.save("in.npy", np.array(values, int))
        common = "--states", write("states.csv", ",".join(map(str, states))), "--engine", engine
        assert bitmill("encode", "multimodel", "in.npy", "-o", "s", *common).status == 0
        assert bitmill("decode", "multimodel", "s", "-o", "out.npy", "--count", len(values), *common).status == 0
        assert np.load("out.npy").tolist() == values


@pytest.mark.parametrize("engine", ENGINES)
def test_bad_input_gives_one_message_status_2_and_no_file(engine):
    def refused(words, *arguments):
        assert_refused(bitmill(*arguments, "-o", "out.npy", "--engine", engine), words, output="out.npy")

    write("in.txt", "1 256 3")
    refused("value 256 at index 1", "encode", "huffman", "in.txt")
    refused("over-subscribed", "encode", write("bad.toml", 'unit = "huffman"\nlengths = [1, 1, 1]'), "in.txt")
    refused("cannot read absent.txt", "encode", "huffman", "absent.txt")
    refused("truncated: it ends in symbol 3 of 9", "decode", "rice", write("short", b"\xff\xff"), "--count", 9)
    refused("invalid code at symbol 0", "decode", "rice", write("zeros", bytes(99)), "--count", 9)
    refused("truncated", "decode", "rice", write("empty", b""), "--count", 2**32 - 1)
    refused("count must be", "decode", "rice", "short", "--count", -1)
    refused("cannot skip 17 bits", "decode", "rice", "short", "--count", 1, "--skip-bits", 17)


def test_an_image_is_coded_as_differences_and_restored():
    pixels = np.random.default_rng(0).integers(0, 256, (5, 7), np.uint8)
    Image.fromarray(pixels).save("in.png")
    assert "first differences" in bitmill("encode", "huffman", "in.png", "-o", "s").err
    assert_refused(bitmill("decode", "huffman", "s", "--count", 35, "-o", "out.pgm"), "--like", output="out.pgm")
    assert bitmill("decode", "huffman", "s", "--count", 35, "-o", "out.pgm", "--like", "in.png").status == 0
    assert np.array_equal(Image.open("out.pgm"), pixels)
    assert "themselves" in bitmill("encode", "huffman", "in.png", "-o", "s", "--no-differences").err
    bitmill("decode", "huffman", "s", "--count", 35, "-o", "out.txt")
    assert read_data("out.txt").numbers.tolist() == pixels.ravel().tolist()


def test_audio_is_restored():
    samples = np.random.default_rng(0).integers(-32768, 32768, (50, 2), np.int16)
    soundfile.write("in.wav", samples, 8000)
    bitmill("encode", "rice-audio", "in.wav", "-o", "s")
    assert bitmill("decode", "rice-audio", "s", "--count", 100, "-o", "out.wav", "--like", "in.wav").status == 0
    assert np.array_equal(soundfile.read("out.wav", dtype="int16")[0], samples)


def test_vectors_and_rtl_feed_cosim():
    assert bitmill("vectors", "rice", "-o", "golden", "--seed", 3, "--input", write("in.txt", "1 2 3")).status == 0
    assert {"hdl/rice_decoder.v", "hdl/rice_encoder.v"} <= set(
        bitmill("rtl", "rice", "-o", "hdl", "--json").json["files"]
    )
    assert bitmill("cosim", "rice", "--vectors", "golden", "--json").json["passed"]
    assert_refused(bitmill("cosim", "huffman", "--vectors", "golden"), "another spec")


@pytest.mark.slow_except("size")
@pytest.mark.parametrize("command", ["size", "verify"])
def test_a_spec_over_its_budget_fails_and_says_by_how_much_and_where(command):
    used = bitmill("size", "multimodel", "--json").json["decoder"]["memory_bits"]
    save_spec(load_spec("multimodel").replace(budget=Budget(bits=used - 5, elements=249)), "multimodel.toml")
    run = bitmill(command, "multimodel.toml")
    assert run.status == 1
    assert all(
        words in run.err for words in ("over its budget by 5", "over its budget by 6", "largest first: symbols (")
    )


@pytest.mark.slow
def test_a_photograph_in_512_elements_is_verified_pixel_by_pixel():
    image = shared("images/kodim23.pgm")
    options = "--models", 8, "--block", 32, "--budget-elements", 512
    designed = bitmill("design", "multimodel", image, *options, "-o", "s.toml", "--json").json
    coded = bitmill("encode", "s.toml", image, "-o", "s", "--json").json
    assert designed["elements"] <= 512
    assert designed["bits_per_symbol"] == pytest.approx(coded["bits"] / (768 * 512))
    assert designed["bits_per_symbol"] < 4.10
    (unit,) = bitmill("verify", "s.toml", "--input", image, "--json").json["units"]
    assert min(unit["decoder"]["symbols"], unit["encoder"]["symbols"]) > 768 * 512


@pytest.mark.slow
def test_a_whole_clip_is_verified_sample_by_sample():
    (unit,) = bitmill("verify", "rice-audio", "--input", shared("audio/cc0-12-beat.wav"), "--json").json["units"]
    assert min(unit["decoder"]["symbols"], unit["encoder"]["symbols"]) > 2 * 218644
    assert unit["decoder"]["clocks_per_symbol"] < 1.0001
