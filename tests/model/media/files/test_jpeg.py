import re

import numpy as np
import pytest
from PIL import Image
from standards import photo, pillow_jpeg
from support import assert_refused, bitmill, shared

from bitmill.model import InputError, load_spec, save_spec
from bitmill.model.media import read_data, read_jpeg
from bitmill.rtl import verilog


@pytest.fixture
def path(tmp_path):
    return pillow_jpeg(tmp_path / "a.jpg", restart_marker_blocks=2)


def changed(path, old, new):
    data, old = path.read_bytes(), bytes.fromhex(old)
    assert old in data
    path.write_bytes(data.replace(old, bytes.fromhex(new), 1))
    return data.index(old)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ("ffc2001108", "progressive"),
        ("ffc3001108", "lossless"),
        ("ffc9001108", "arithmetic"),
        ("ffc5001108", "hierarchical"),
        ("ffc100110c", "12-bit"),
    ],
)
def test_other_kinds_are_refused_by_name(frame, words, path, tmp_path):
    changed(path, "ffc0001108", frame)
    assert_refused(bitmill("design", "jpeg", path, "-o", tmp_path / "a.toml"), words, output=tmp_path / "a.toml")


@pytest.mark.parametrize("name", ["12-bit", "extended_arithmetic", "lossless_huffman", "progressive_huffman"])
def test_the_public_suites_other_kinds_are_refused_by_name(name):
    with pytest.raises(InputError, match=f"the file (is|has) {re.sub('extended_|_huffman', '', name)}"):
        read_data(shared(f"jpeg/other-{name}.jpg"))


def test_of_several_scans_the_user_picks_one(tmp_path):
    grey = pillow_jpeg(tmp_path / "grey.jpg", photo().convert("L"))
    other = pillow_jpeg(tmp_path / "other.jpg", photo().convert("L").rotate(180))
    second = other.read_bytes()
    (path := tmp_path / "a.jpg").write_bytes(grey.read_bytes()[:-2] + second[second.index(b"\xff\xda") :])
    output = tmp_path / "a.toml"
    assert_refused(bitmill("design", "jpeg", path, "-o", output), "2 scans", "--scan", output=output)
    assert_refused(bitmill("design", "jpeg", path, "--scan", 3, "-o", output), "no scan '3'", output=output)
    assert bitmill("design", "jpeg", path, "--scan", 2, "-o", output).status == 0
    assert bitmill("encode", output, path, "--scan", 2, "-o", tmp_path / "scan").status == 0
    assert (tmp_path / "scan").read_bytes() == read_jpeg(other)[0].data != read_jpeg(grey)[0].data


def test_a_wrong_restart_number_has_its_place(path):
    offset, place = read_jpeg(path)[0].offset, changed(path, "ffd2", "ffd3")
    with pytest.raises(InputError, match=rf"from byte {offset} .* bit {8 * (place - offset)} \(MCU 6, block 0"):
        read_data(path)


@pytest.mark.parametrize("marker", ["ffd9", "ffc2", "ffc4", "ffda", "ffe10002", "ffe1ffff"])
def test_a_stray_marker_has_its_place(marker, path):
    place = changed(path, "ffd2", marker + "ffd2")
    with pytest.raises(InputError, match=f"byte {place}:"):
        read_data(path)


def test_a_frame_of_motion_jpeg_with_no_tables_has_the_usual_ones(path):
    data, (scan,) = path.read_bytes(), read_jpeg(path)
    path.write_bytes(data[: data.index(b"\xff\xc4")] + data[data.index(b"\xff\xdd") :])
    assert read_jpeg(path)[0].spec == scan.spec


def test_a_thumbnail_is_no_scan_and_the_extension_does_not_matter(path, tmp_path):
    data, thumbnail = path.read_bytes(), pillow_jpeg(tmp_path / "small.jpg", photo(8, 8)).read_bytes()
    (tmp_path / "frame").write_bytes(data[:2] + b"\xff\xe1" + (len(thumbnail) + 2).to_bytes(2) + thumbnail + data[2:])
    assert np.array_equal(read_data(tmp_path / "frame").numbers, read_data(path).numbers)


def test_bytes_that_coding_would_not_give_are_noted(path):
    plain = read_data(path)
    changed(path, "ffd2", "ffffd2")
    filled = read_data(path)
    assert np.array_equal(filled.numbers, plain.numbers)
    assert ("other bytes" in plain.note, "other bytes" in filled.note) == (False, True)


def test_a_file_cut_anywhere_is_refused(path):
    data = path.read_bytes()
    for length in range(0, len(data) - 2, 7):
        path.write_bytes(data[:length])
        with pytest.raises(InputError):
            read_data(path)


def without_chrominance_tables(data):
    return re.sub(rb"(?s)\xff\xc4\x00\x1f\x01.{28}|\xff\xc4\x00\xb5\x11.{178}", b"", data)


def with_one_identifier(data):
    frame = data.replace(bytes.fromhex("021101031101"), bytes.fromhex("011101011101"))
    return frame.replace(bytes.fromhex("010002110311"), bytes.fromhex("010001110111"))


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda data: data.replace(b"\xff\xd1", b"\x12\xff\0\xff\xd1"), "spare bytes"),
        (lambda data: data[:2] + b"\xff\xe3\0\0" + data[2:], ""),
        (lambda data: data[:-2] + b"\0\0\0\x18ftyp\xff\xc5\x40\x07", "no marker EOI"),
        (lambda data: data + data, "another frame"),
        (lambda data: data[:-2] + data, "another frame"),
        (without_chrominance_tables, ""),
        (with_one_identifier, ""),
    ],
)
def test_an_irregular_file_is_read_as_libjpeg_reads_it(change, note, path, tmp_path):
    (odd := tmp_path / "odd.jpg").write_bytes(change(path.read_bytes()))
    assert odd.read_bytes() != path.read_bytes()
    assert note or Image.open(odd).tobytes() == Image.open(path).tobytes()
    assert np.array_equal(read_data(odd).numbers, read_data(path).numbers)
    assert note in read_data(odd).note


def test_the_code_of_all_ones_is_warned_of_wherever_it_is_written(path, tmp_path):
    usual = load_spec("jpeg")
    full = usual.dc_tables[0].replace(counts=(0, 0, 4, 8, *[0] * 12))
    save_spec(usual.replace(dc_tables=(full, usual.dc_tables[1])), spec := tmp_path / "full.toml")
    assert "all ones" not in bitmill("encode", "jpeg", path, "-o", tmp_path / "scan").err
    assert (
        bitmill("encode", spec, path, "-o", tmp_path / "scan").err.count("note: dc_tables[0] uses the code of all") == 1
    )
    with pytest.warns(UserWarning, match="libjpeg refuses"):
        assert "all ones" in verilog(load_spec(spec), "encoder")
