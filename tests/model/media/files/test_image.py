"""Images as people have them: each is read exactly or refused by its cause, for `compress` and as DATA alike."""

import io
import random
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from support import assert_refused, bitmill

from bitmill.model import InputError
from bitmill.model.media import read_data
from bitmill.model.media.files.image import Picture, read_image, write_image

pytestmark = pytest.mark.filterwarnings("error")
NOISE = np.random.default_rng(0).integers(0, 65536, (5, 7, 4))
BYTES = (NOISE >> 8).astype(np.uint8)
GREY, WORDS = BYTES[..., 0], NOISE[..., 0].astype(np.uint16)


def saved(pixels, kind, **options):
    image = pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def png(columns, rows, depth, colour, lines):
    header = struct.pack(">IIBBBBB", columns, rows, depth, colour, 0, 0, 0)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(b"".join(b"\0" + line for line in lines)), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


def tiff(columns, rows, depth, samples, photometric, data, **more):
    tags = {256: columns, 257: rows, 258: depth, 262: photometric, 273: 8, 277: samples, 278: rows, 279: len(data)}
    tags |= {int(name[1:]): value for name, value in more.items()}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in sorted(tags.items()))
    return b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", len(tags)) + entries + bytes(4)


def spoilt(data, place):
    return data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :]


def by_tifffile(pixels, **options):
    tifffile.imwrite(file := io.BytesIO(), pixels.astype(np.uint16), **options)
    return file.getvalue()


def turned(kind, orientation):
    (exif := Image.Exif())[274] = orientation
    return saved(GREY, kind, exif=exif)


INDEXED = Image.fromarray(BYTES[..., :3]).quantize(11)
EXACT = {
    "grey.png": (saved(GREY, "PNG"), GREY, 255),
    "GRÉY 2.BMP": (saved(GREY, "BMP"), GREY, 255),
    "rgb.bmp": (saved(BYTES[..., :3], "BMP"), BYTES[..., :3], 255),
    "rgb.tif": (saved(BYTES[..., :3], "TIFF", compression="tiff_lzw"), BYTES[..., :3], 255),
    "grey-alpha.png": (saved(BYTES[..., :2], "PNG"), BYTES[..., :2], 255),
    "rgba.png": (saved(BYTES, "PNG"), BYTES, 255),
    "rgba.tiff": (saved(BYTES, "TIFF"), BYTES, 255),
    "1-bit.png": (saved(GREY > 127, "PNG"), GREY > 127, 1),
    "1-bit.bmp": (saved(GREY > 127, "BMP"), GREY > 127, 1),
    "fax.tif": (saved(GREY > 127, "TIFF", compression="group4"), GREY > 127, 1),
    "16-bit.png": (saved(WORDS, "PNG"), WORDS, 65535),
    "16-bit.tif": (saved(WORDS, "TIFF"), WORDS, 65535),
    "big-endian.tif": (saved(WORDS.astype(">u2"), "TIFF"), WORDS, 65535),
    "maxval.pgm": (b"P5\n7 5\n1000\n" + (WORDS % 1001).astype(">u2").tobytes(), WORDS % 1001, 1000),
    "16-bit.ppm": (b"P6\n7 5\n65535\n" + NOISE[..., :3].astype(">u2").tobytes(), NOISE[..., :3], 65535),
    "comments.pgm": (b"P5 # by hand\n2 # wide\n1\n100\n\n \n", np.array([[10, 32]]), 100),
    "ascii.pgm": (b"P2\r\n# a ramp\r\n3 1\r\n4095\r\n0 17 # more\r\n4095", np.array([[0, 17, 4095]]), 4095),
    "16-bit-colour.png": (
        png(7, 5, 16, 2, [row.astype(">u2").tobytes() for row in NOISE[..., :3]]),
        NOISE[..., :3],
        65535,
    ),
    "16-bit-rgba.png": (png(7, 5, 16, 6, [row.astype(">u2").tobytes() for row in NOISE]), NOISE, 65535),
    "16-bit-alpha.png": (
        png(7, 5, 16, 4, [row.astype(">u2").tobytes() for row in NOISE[..., :2]]),
        NOISE[..., :2],
        65535,
    ),
    "16-bit-colour.tif": (tiff(7, 5, 16, 3, 2, NOISE[..., :3].astype("<u2").tobytes()), NOISE[..., :3], 65535),
    "16-bit-deflated.tif": (by_tifffile(NOISE, photometric="rgb", compression="zlib", byteorder=">"), NOISE, 65535),
    **{
        f"palette.{kind}": (saved(INDEXED, kind), np.asarray(INDEXED.convert("RGB")), 255)
        for kind in ("png", "tiff", "bmp")
    },
    "clear.png": (
        CLEAR := saved(INDEXED, "PNG", transparency=b"\0\7"),
        np.asarray(Image.open(io.BytesIO(CLEAR)).convert("RGBA")),
        255,
    ),
    "keyed.png": (saved(GREY, "PNG", transparency=int(GREY[0, 0])), np.dstack([GREY, 255 * (GREY[0, 0] != GREY)]), 255),
    "rgba.bmp": (saved(BYTES, "BMP"), BYTES, 255),
    "spare.bmp": (saved(BYTES * np.uint8([1, 1, 1, 0]), "BMP"), BYTES[..., :3], 255),
    **{f"turned-{n}.{kind}": (turned(kind, n), GREY, 255) for n in range(2, 9) for kind in ("png", "tiff")},
    "ascii.pnm": (b"P2 2 1 99 4 5\n", np.array([[4, 5]]), 99),
    "ascii.ppm": (b"P3 1 1 7 1 2 3\n", np.array([[[1, 2, 3]]]), 7),
}
PAGE = Image.fromarray(GREY)
REFUSED = {
    "4-bit.png": (png(2, 1, 4, 0, [b"\x3c"]), "4-bit samples"),
    "pages.tif": (saved(PAGE, "TIFF", save_all=True, append_images=[PAGE]), "2 pages"),
    "frames.png": (saved(PAGE, "PNG", save_all=True, append_images=[PAGE.rotate(180)]), "2 pages or frames"),
    "imagej.tif": (by_tifffile(np.zeros((5, 2, 6)), imagej=True, truncate=True), "5 slices"),
    "stack.tif": (by_tifffile(np.zeros((6, 2, 7)), truncate=True), "6 slices"),
    "planes.tif": (by_tifffile(np.zeros((3, 2, 7)), photometric="rgb", planarconfig="separate"), "separate planes"),
    "float.tif": (saved(GREY.astype(np.float32), "TIFF"), "floating-point"),
    "signed.tif": (tiff(1, 1, 16, 1, 1, b"\xff\xff", t339=2), "signed samples"),
    "32-bit.tif": (tiff(1, 1, 32, 1, 1, bytes(4)), "32-bit samples"),
    "cmyk.tif": (saved(PAGE.convert("CMYK"), "TIFF"), "CMYK"),
    "inverted.tif": (tiff(2, 1, 8, 1, 0, b"ab"), "0 for white"),
    "premultiplied.tif": (tiff(1, 1, 8, 4, 2, b"abcd", t338=1), "premultiplied"),
    "extra.tif": (tiff(1, 1, 8, 4, 2, b"abcd", t338=0), "extra channel"),
    "jpeg.png": (saved(GREY, "JPEG"), "not PGM, PPM, PNG, TIFF or BMP"),
    "empty.png": (b"", "not PGM"),
    "cut.png": (saved(GREY, "PNG")[:-30], "cut short"),
    "rows-missing.png": (png(2, 3, 8, 0, [b"ab"]), "cut short"),
    "checksum.png": (spoilt(saved(GREY, "PNG"), -14), "damaged"),
    "spoilt.tif": (spoilt(saved(GREY, "TIFF", compression="tiff_adobe_deflate"), 9), "damaged"),
    "cut.pgm": (b"P5 2 2 255\nabc", "cut short"),
    "two.pgm": (b"P5 1 1 255\naP5 1 1 255\nb", "a second image"),
    "above.pgm": (b"P5 1 1 96\na", "above its stated maximum"),
    "maxval.pgm": (b"P5 1 1 70000\nabcd", "1 to 65,535"),
    "fraction.pgm": (b"P2 2 1 255 1 2.5", "'.5' among its pixels"),
    "nothing.pgm": (b"P5 0 4 255\n", "no pixels"),
    "huge.pgm": (b"P5 99999 99999 255\n", "limit is 134,217,728 pixels"),
    "large.png": (png(12000, 12000, 8, 0, []), "limit is 134,217,728 pixels"),
    "huge.png": (png(2**30, 2**30, 8, 0, []), "limit is 134,217,728 pixels"),
    "long.tif": (tiff(2**21, 1, 8, 1, 1, b"ab"), "1,048,576 a side"),
    "warned.png": (png(10000, 10000, 8, 0, []), "cut short"),
}


@pytest.mark.parametrize("name", EXACT)
def test_it_is_read_and_restored_exactly(name, tmp_path):
    data, pixels, largest = EXACT[name]
    (source := tmp_path / name).write_bytes(data)
    assert read_data(source).numbers.tolist() == pixels.ravel().tolist()
    assert bitmill("compress", source, "-o", tmp_path / "packed").status == 0
    back = tmp_path / f"back{source.suffix}"
    assert bitmill("decompress", tmp_path / "packed", "-o", back).status == 0
    restored = read_image(back)
    assert np.array_equal(restored.samples, np.atleast_3d(pixels))
    assert (restored.largest, restored.width) == (largest, largest.bit_length())


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (turned("png", 8), "orientation (8"),
        (turned("tiff", 8), "orientation (8"),
        (saved(GREY, "PNG", icc_profile=b"profile"), "colour profile"),
        (saved(GREY, "TIFF", artist="me"), "Artist tag"),
        (saved(INDEXED, "PNG"), "palette"),
        (saved(GREY, "PNG") + b"more", "4 bytes after"),
    ],
    ids=range(6),
)
def test_what_is_dropped_is_named(data, words, tmp_path):
    (tmp_path / "a").write_bytes(data)
    assert words in bitmill("compress", tmp_path / "a", "-o", tmp_path / "packed").err


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_by_its_cause(name, tmp_path, capfd):
    data, words = REFUSED[name]
    (source := tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_data(source)
    assert_refused(bitmill("compress", source, "-o", tmp_path / "packed"), name, words, output=tmp_path / "packed")
    assert not capfd.readouterr().err


@pytest.mark.parametrize(
    ("name", "channels", "largest", "words"),
    [
        ("a.bmp", 3, 65535, "16-bit colour: use .png"),
        ("a.bmp", 1, 4095, "12-bit grey"),
        ("a.ppm", 4, 255, "alpha"),
        ("a.bmp", 2, 255, "alpha"),
        ("a.jpg", 1, 255, "should end in"),
    ],
)
def test_a_form_that_cannot_hold_the_image_is_refused(name, channels, largest, words, tmp_path):
    with pytest.raises(InputError, match=words):
        write_image(tmp_path / name, Picture.of(np.ones((2, 2, channels), int), largest))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("rounds", [400, pytest.param(20_000, marks=pytest.mark.slow)])
def test_a_damaged_file_is_read_or_refused_in_silence(rounds, tmp_path, capfd):
    rng, path, refusals = random.Random(rounds), tmp_path / "fuzzed", 0
    for _ in range(rounds):
        data = bytearray(rng.choice(list(EXACT.values()))[0])
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.choice([0, 1, 255, rng.randrange(256)])
        path.write_bytes(data[: rng.choice([None, None, rng.randrange(len(data))])])
        try:
            picture = read_image(path)
            assert picture.samples.max() <= picture.largest
        except InputError:
            refusals += 1
    assert rounds / 4 < refusals < rounds
    assert not capfd.readouterr().err
