import numpy as np
import pytest
from support import bitmill, shared

from bitmill.experiments.benchmarks import images
from bitmill.experiments.papers import reproduce
from bitmill.experiments.partitioning import published
from bitmill.experiments.partitioning.conditional import adaptive_bits
from bitmill.experiments.pictures import pictures_in, synthetic_picture
from bitmill.model.media import compress_file
from bitmill.model.media.files.image import Picture, write_image
from bitmill.model.media.image_codec.profiles import find_profile


def table(tables, start):
    return next(table["rows"] for table in tables if table["title"].startswith(start))


@pytest.mark.slow
def test_the_tables_hold_real_sizes_beside_the_published_figures(tmp_path):
    write_image(lena := tmp_path / "Lena.png", synthetic_picture(64, 64))
    write_image(scan := tmp_path / "scan $_$.pgm", synthetic_picture(64, 48, 4095))
    run = bitmill("reproduce", "partitioning", lena, scan, "-o", tmp_path / "plots", "--json")
    tables = run.json["experiments"]["partitioning"]["tables"]
    name, entropy, numbers, indexes, total, *_, finer_total = table(tables, "Table 2")[0]
    assert (name, total) == ("scan $_$", pytest.approx(numbers + indexes))
    assert entropy < finer_total <= total
    quality = compress_file(lena, tmp_path / "packed", bpp=1.0).details["psnr_db"]
    assert table(tables, "Table 6")[3][-2:] == [round(quality, 2), 40.45]
    assert table(tables, "Table 7")[0][-2:] == [compress_file(lena, tmp_path / "packed").bits_per_sample, 4.25]
    assert table(tables, "Table 7")[1][-1] is None
    assert table(tables, "the lossless methods as published")[0][2] == 4.28
    lossy = table(tables, "the lossy methods as published")[-4:]
    assert [row[3] for row in lossy] == sorted({row[3] for row in lossy})
    assert lossy[-1][3] == pytest.approx(quality, abs=1.5)
    assert table(tables, "Table 3")[0][1] == entropy
    assert len(list((tmp_path / "plots").glob("*.png"))) == 2


@pytest.mark.parametrize("side", [1, 40])
def test_a_constant_image_however_small_gives_a_report(side, tmp_path):
    write_image(path := tmp_path / "flat.pgm", Picture.of(np.full((side, side), 9), 255))
    assert len(reproduce("partitioning", [path]).figures) == (2 if side > 1 else 0)


@pytest.mark.slow
def test_the_benchmark_measures_a_synthetic_image_if_none_is_given(monkeypatch):
    monkeypatch.setattr(images, "SIDES", (128, 200))
    beside, growth = images.measure([]).tables
    assert beside.rows[0][1] == pytest.approx(beside.rows[0][2], rel=0.1)
    assert [row[0] for row in growth.rows] == [128, 200]


def test_the_adaptive_length_is_that_of_coding_one_symbol_after_another():
    counts, bits = [0, 0, 0], 0
    for symbol in [2, 0, 2, 2, 1, 2]:
        bits -= np.log2((counts[symbol] + 0.5) / (sum(counts) + 1.5))
        counts[symbol] += 1
    assert adaptive_bits(counts) == pytest.approx(bits)


def test_as_published_the_coders_come_near_the_papers_figures_on_lena():
    picture, lossy = pictures_in([shared("images/lena.pgm")])["lena"], find_profile("WV-9/7", lossy=True)
    assert published.lossless_rate(picture, find_profile("WV-S+P", lossy=False)) == pytest.approx(4.28, abs=0.02)
    assert published.lossy_psnr(picture, lossy, lossy.transform, 0.5, dead_zone=True) == pytest.approx(37.21, abs=0.1)
