import numpy as np
import pytest
from support import bitmill

from bitmill.experiments.benchmarks import images
from bitmill.experiments.papers import reproduce
from bitmill.experiments.pictures import synthetic_picture
from bitmill.model.media import compress_file
from bitmill.model.media.files.image import Picture, write_image


def table(tables, start):
    return next(table["rows"] for table in tables if table["title"].startswith(start))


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
    assert len(list((tmp_path / "plots").glob("*.png"))) == 2


@pytest.mark.parametrize("side", [1, 40])
def test_a_constant_image_however_small_gives_a_report(side, tmp_path):
    write_image(path := tmp_path / "flat.pgm", Picture.of(np.full((side, side), 9), 255))
    assert len(reproduce("partitioning", [path]).figures) == (2 if side > 1 else 0)


def test_the_benchmark_measures_a_synthetic_image_if_none_is_given(monkeypatch):
    monkeypatch.setattr(images, "SIDES", (128, 200))
    beside, growth = images.measure([]).tables
    assert beside.rows[0][1] == pytest.approx(beside.rows[0][2], rel=0.1)
    assert [row[0] for row in growth.rows] == [128, 200]
