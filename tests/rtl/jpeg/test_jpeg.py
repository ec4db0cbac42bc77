import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from standards import assert_has_libjpegs_coefficients, photo, pillow_jpeg
from support import ROOT, assert_clocks, assert_rtl_matches_model, rtl_clocks, shared

from bitmill.model import JpegComponent, load_spec
from bitmill.model.media import read_jpeg
from bitmill.rtl import size
from bitmill.sim import decode_in_rtl, encode_in_rtl

PRESET = load_spec("jpeg")


def assert_rtl_codes_as_libjpeg(path):
    (scan,) = read_jpeg(path)
    spec = scan.spec.replace(name="jpeg")  # so that the usual tables share the preset's build
    values = decode_in_rtl(spec, scan.data, scan.count).values
    assert_has_libjpegs_coefficients(path, [scan], [values])
    assert encode_in_rtl(spec, values).data == scan.data


def test_a_file_of_pillows_both_ways(tmp_path):
    assert_rtl_codes_as_libjpeg(pillow_jpeg(tmp_path / "a.jpg", quality=100))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"quality": 5, "subsampling": "4:4:4", "optimize": True},
        {"quality": 100, "subsampling": "4:2:2", "optimize": True, "restart_marker_blocks": 1},
    ],
    ids=str,
)
def test_pillows_own_tables_and_restarts(options, tmp_path):
    assert_rtl_codes_as_libjpeg(pillow_jpeg(tmp_path / "a.jpg", **options))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["restarts", "cmyk_interleaved", "ycbcr_2x2_2x1_1x2_interleaved"])
def test_the_public_suite(name):
    assert_rtl_codes_as_libjpeg(shared(f"jpeg/32x32x8_{name}.jpg"))


@pytest.mark.slow
def test_rtl_matches_model_with_restarts_and_no_short_codes():
    spec = PRESET.replace(components=[JpegComponent(), JpegComponent(ac_table=1)], restart_interval=1, table_bits=0)
    assert_rtl_matches_model(spec)
    assert size(spec).decoder.memory_bits == spec.memory_bits


@pytest.mark.slow
def test_the_example_makes_a_file_that_pillow_opens(tmp_path):
    picture = Image.fromarray(np.asarray(photo())[..., [0, 1, 1]] // np.uint8([1, 1, 2]))
    picture.save(tmp_path / "a.png")
    subprocess.run([sys.executable, ROOT / "examples/jpeg_file.py", "a.png", "a.jpg"], cwd=tmp_path, check=True)
    assert np.abs(np.asarray(Image.open(tmp_path / "a.jpg"), float) - np.asarray(picture)).mean() < 5


def clocks_a_block(ac):
    block = [0, *ac, *[0] * (63 - len(ac))]
    few, more = (rtl_clocks(PRESET, [(block * count, 0)]) for count in (24, 48))
    return {role: (more[role] - few[role]) / 24 for role in PRESET.roles}


def test_the_latency_is_that_of_one_coefficient():
    assert_clocks(PRESET, [([0], 0)], 1)


def test_a_block_of_up_to_32_short_codes_takes_64_clocks_and_each_further_one_two_to_decode():
    assert clocks_a_block([1] * 30) == {"decoder": 64, "encoder": 64}
    assert clocks_a_block([1] * 63) == {"decoder": 128, "encoder": 64}


def test_long_stuffed_codes_stay_within_the_worst_clocks():
    for role, clocks in clocks_a_block([1023] * 63).items():
        assert 64 < clocks <= 64 * getattr(size(PRESET), role).worst_clocks_per_symbol
