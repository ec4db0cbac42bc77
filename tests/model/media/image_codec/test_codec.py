import io
import json
import os
import random
import struct
import subprocess
import sys
import zlib

import image_reference
import numpy as np
import pytest
from PIL import Image
from support import ROOT, assert_refused, bitmill, shared

from bitmill.experiments.papers.partitioning import LOSSY, RATES, TABLE_6
from bitmill.experiments.pictures import synthetic_picture
from bitmill.model import InputError
from bitmill.model.media import compress_file, decompress_file
from bitmill.model.media.container import Kind, container_size, read_container, write_container
from bitmill.model.media.files.image import Picture, read_image, write_image
from bitmill.model.media.image_codec.codec import decode_image, encode_image, psnr
from bitmill.model.media.image_codec.profiles import PROFILES, find_profile

LOSSLESS = "LSS", "QT-S+P", "WV-S+P"
STORED = ROOT / "tests" / "formats" / "image-1"
EIGHT_BIT = "lena", "goldhill", "barbara", "boats", "kodim01", "kodim05", "kodim19-odd", "kodim23"


def encode(picture, name, bpp=None):
    return encode_image(picture, find_profile(name, lossy=name in LOSSY), bpp)


def stored_chunks():
    return {path.stem: next(read_container(io.BytesIO(path.read_bytes()))[1]) for path in sorted(STORED.glob("*.bmil"))}


def save_chunks(path, *chunks):
    with path.open("wb") as file:
        write_container(file, Kind.IMAGE, chunks)
    return path


@pytest.fixture
def photo(tmp_path):
    write_image(path := tmp_path / "photo.png", synthetic_picture(60, 75, channels=3))
    return path


def hard_pictures():
    rng = np.random.default_rng(0)
    for shape in (1, 1), (1, 2), (1, 300), (300, 1), (2, 9), (17, 33), (35, 6, 2), (9, 9, 4), (183, 185, 3):
        checkers = np.indices(shape).sum(axis=0) % 2
        for samples in rng.integers(0, 65536, shape), 65535 * checkers, 0 * checkers, 0 * checkers + 65535:
            yield Picture.of(samples, 65535)
    yield Picture.of(rng.integers(0, 2, (2100, 20)), 1)
    yield Picture.of(np.arange(200 * 200).reshape(200, 200), 40_000)
    yield Picture.of(np.arange(20_000)[None] % 251, 250)


@pytest.mark.parametrize("name", LOSSLESS)
def test_odd_sizes_lines_constants_and_full_range_noise_are_exact(name):
    for picture in hard_pictures():
        chunk = encode(picture, name)
        assert np.array_equal(decode_image(chunk)[0].samples, picture.samples)
        assert 8 * len(chunk) < picture.samples.size * (picture.width + 3) + 1000


@pytest.mark.slow_except("WV-9/7")
@pytest.mark.parametrize("name", LOSSY)
def test_with_bits_to_spare_a_lossy_profile_is_exact_on_the_same_images(name):
    for picture in hard_pictures():
        if picture.samples.size < 50_000:
            assert np.array_equal(decode_image(encode(picture, name, 1e6))[0].samples, picture.samples)


@pytest.mark.parametrize("name", LOSSY)
def test_the_rate_is_met_from_below_and_beats_jpeg(name):
    picture, qualities = synthetic_picture(160, 200, channels=3), []
    for quality in 20, 80:
        Image.fromarray(picture.samples.astype(np.uint8)).save(file := io.BytesIO(), "JPEG", quality=quality)
        size = len(file.getvalue())
        chunk = encode(picture, name, 8 * size / (160 * 200))
        assert 0.99 * size < container_size([len(chunk)]) <= size
        qualities.append(psnr(picture, decode_image(chunk)[0]))
        assert qualities[-1] > psnr(picture, Picture.of(np.asarray(Image.open(file)), 255))
    assert qualities[0] + 3 < qualities[1]


@pytest.mark.parametrize("name", [profile.name for profile in PROFILES])
def test_a_decoder_written_from_the_manual_gives_the_same_pixels(name):
    for picture in synthetic_picture(22, 37, 1000, 4), synthetic_picture(1, 75), synthetic_picture(70, 3):
        chunk = encode(picture, name, 6)
        assert np.array_equal(image_reference.decode(chunk), decode_image(chunk)[0].samples)


def test_that_decoder_also_follows_the_fitted_prediction():
    picture = synthetic_picture(183, 185)
    chunk = encode(picture, "LSS")
    assert any(chunk[13 : 13 + 93])
    assert np.array_equal(image_reference.decode(chunk), picture.samples)


def stored_files_give_the_stored_pixels():
    checksums = {
        name: zlib.crc32(decode_image(chunk)[0].samples.astype(">u2").tobytes())
        for name, chunk in stored_chunks().items()
    }
    assert len(checksums) == len(PROFILES)
    assert checksums == json.loads((STORED / "pixels.json").read_text())


def test_files_of_format_1_still_give_the_same_pixels():
    stored_files_give_the_stored_pixels()


def run_here(call, **environment):
    script = f"import runpy, sys; sys.path.append(sys.argv[2]); runpy.run_path(sys.argv[1])['{call}']()"
    subprocess.run(
        [sys.executable, "-c", script, __file__, ROOT / "tests/helpers"], env=os.environ | environment, check=True
    )


@pytest.mark.slow
def test_the_uncompiled_decoder_gives_them_too_on_unbounded_integers():
    run_here("stored_files_give_the_stored_pixels", BITMILL_PLAIN="1")


def fuzz(rounds=20_000):
    """Behind the container's checksum, as a faulty encoder would write."""
    rng, chunks, refusals = random.Random(rounds), list(stored_chunks().values()), 0
    for _ in range(rounds):
        data = bytearray(rng.choice(chunks))
        for _ in range(rng.randint(1, 3)):
            # Not the top bytes of the sides: a large image is valid, and only slow.
            place = rng.choice([1, 5, 9, 10, 11, 12, rng.randrange(13, 24), *rng.sample(range(13, len(data)), 5)])
            data[place] = rng.choice([0, 255, rng.randrange(8), rng.randrange(256)])
        cut = rng.randrange(1, len(data))
        tail = rng.choice([data[cut:]] * 3 + [b"", bytes(900), b"\xff" * 900, rng.randbytes(9000)])
        try:
            picture = decode_image(bytes(data[:cut] + (tail if cut > 12 else b"")))[0]
            assert picture.samples.max() <= picture.largest
        except InputError:
            refusals += 1
    assert rounds / 2 < refusals < rounds


@pytest.mark.filterwarnings("error")
def test_a_damaged_chunk_is_decoded_or_refused():
    fuzz(400)


@pytest.mark.slow
def test_no_damaged_chunk_steers_an_index_out_of_bounds(tmp_path):
    run_here("fuzz", NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(tmp_path))


def test_a_damaged_file_gives_status_2_and_no_output(photo, tmp_path):
    compress_file(photo, packed := tmp_path / "packed")
    data, out = packed.read_bytes(), tmp_path / "out.png"
    flips = [data[:n] + bytes([data[n] ^ 4]) + data[n + 1 :] for n in (7, 10, 20, len(data) // 2, len(data) - 2)]
    for damaged in *flips, data[:100], data[:-1], data + b"\0":
        packed.write_bytes(damaged)
        assert_refused(bitmill("decompress", packed, "-o", out), "cannot restore", output=out)


@pytest.mark.parametrize(
    ("chunks", "words"),
    [
        ([struct.pack(">BBIIBH", 1, 5, 2**32 - 1, 2**32 - 1, 1, 255)], "limit is 134,217,728 pixels"),
        ([struct.pack(">BBIIBH", 1, 3, 2000, 2000, 1, 255) + b"\x55" * 40], "ends too soon"),
        ([struct.pack(">BBIIBH", 1, 8, 1, 1, 1, 255)], "header is impossible"),
        ([b"\x02"], "image format is 2"),
        ([b"\x01\x05"], "cut short"),
        ([], "exactly one chunk"),
        ([b"\x01", b"\x01"], "exactly one chunk"),
    ],
)
def test_a_file_with_good_checksums_and_a_wrong_header_is_refused(chunks, words, tmp_path):
    with pytest.raises(InputError, match=words):
        decompress_file(save_chunks(tmp_path / "packed", *chunks), tmp_path / "out.png")


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ((), "LSS"),
        (("--bpp", 2), "WV-10/18"),
        (("--profile", "QT-S+P"), "QT-S+P"),
        (("--profile", "wv-sp"), "WV-S+P"),
        (("--profile", "Wv-9/7", "--bpp", 2), "WV-9/7"),
        (("--profile", "dct16", "--bpp", 2), "DCT-16"),
    ],
)
def test_the_commands_report_the_real_file(options, name, photo, tmp_path):
    figures = bitmill("compress", photo, "-o", tmp_path / "packed", *options, "--json").json
    assert (figures["profile"], figures["bytes"]) == (name, (tmp_path / "packed").stat().st_size)
    assert bitmill("decompress", tmp_path / "packed", "-o", tmp_path / "out.tif", "--json").json["profile"] == name
    error = np.mean((np.asarray(Image.open(photo), float) - np.asarray(Image.open(tmp_path / "out.tif"))) ** 2)
    assert figures.get("psnr_db") == (pytest.approx(10 * np.log10(255**2 / error)) if name in LOSSY else None)
    assert figures["bytes"] <= 60 * 75 * 2 / 8 if name in LOSSY else error == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--engine", "rtl"), "no RTL"),
        (("--profile", "dct-9"), "did you mean 'dct-8'"),
        (("--profile", "dct-8"), "give its rate"),
        (("--profile", "lss", "--bpp", 1), "LSS is lossless"),
        (("--bpp", 0), "above 0"),
        (("--bpp", "nan"), "above 0"),
        (("--bpp", 0.01), "the least file takes"),
    ],
)
def test_wrong_options_are_refused(options, words, photo, tmp_path):
    assert_refused(bitmill("compress", photo, "-o", tmp_path / "out", *options), words, output=tmp_path / "out")


def test_an_engine_is_refused_for_restoring_too(tmp_path):
    run = bitmill("decompress", STORED / "lss.bmil", "-o", tmp_path / "out.png", "--engine", "rtl")
    assert_refused(run, "no RTL", output=tmp_path / "out.png")


@pytest.mark.slow
def test_lossless_rates_on_the_reference_images(tmp_path):
    rates = {}
    for name in *EIGHT_BIT, "ct-16bit", "mr-12bit":
        rates[name] = compress_file(source := shared(f"images/{name}.pgm"), tmp_path / "packed").bits_per_sample
        decompress_file(tmp_path / "packed", tmp_path / "out.pgm")
        assert (tmp_path / "out.pgm").read_bytes() == source.read_bytes()
    assert rates["lena"] <= 4.25
    assert rates["goldhill"] <= 4.81
    assert np.mean([rates[name] for name in EIGHT_BIT]) < 4.599


@pytest.mark.parametrize("image", ["lena", pytest.param("goldhill", marks=pytest.mark.slow)])
@pytest.mark.parametrize("rate", [RATES[0], *(pytest.param(rate, marks=pytest.mark.slow) for rate in RATES[1:])])
def test_table_6(image, rate):
    picture = read_image(shared(f"images/{image}.pgm"))
    for name, published in zip(LOSSY, TABLE_6[image][RATES.index(rate)], strict=True):
        chunk = encode(picture, name, rate)
        assert 8 * container_size([len(chunk)]) <= rate * 512 * 512
        assert psnr(picture, decode_image(chunk)[0]) >= published - 0.15, name
