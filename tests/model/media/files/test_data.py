"""DATA files as people have them: each gives the clean file's values, or a message that names the cause."""

import io

import numpy as np
import pytest
import soundfile
from PIL import Image

from bitmill.model import InputError, RiceSpec, load_spec
from bitmill.model.media import read_data, read_histogram, write_data

VALUES = [17, 0, -3, 250]
COLUMN = "17\n0\n-3\n250\n"


def read(tmp_path, content, name="data.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_data(tmp_path / name, **options).numbers.tolist()


@pytest.mark.parametrize(
    "content",
    [
        *(COLUMN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(COLUMN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", " \n", ";;\n;;\n")),
        *(separator.join(map(str, VALUES)) for separator in (",", ", ", ";", "\t", " ", "   ")),
        *(title + COLUMN for title in ("value\n", "Run 5, left\n\nvalue\n", "# note\n", '"value"\n', "sep=;\n")),
        "Größe\n".encode("cp1252") + COLUMN.encode(),
        "1.7000000e+01\n0.0000000e+00\n-3.0000000e+00\n2.5000000e+02\n",
        "17.000\n0.000\n-3.000\n250.000\n",
        f"```\n{COLUMN}```\n",
        "17,0;0,0;-3,0;250,0",
        '"17","0","-3","250"',
        "0x11\n+0\n\N{MINUS SIGN}3\n0xFA\n",
    ],
)
def test_text_in_any_usual_form(tmp_path, content):
    assert read(tmp_path, content) == VALUES


def test_an_upper_case_extension_with_spaces_and_accents(tmp_path):
    assert read(tmp_path, "11 0a", "Mes données 1.HEX") == [17, 10]


def test_a_column_by_name_or_number_or_all_in_rows(tmp_path):
    table = "Log\ntime;Left;right\ns;V;V\n10:00;1;2\n10:01;3;4\n"
    assert read(tmp_path, table, column="left") == [1, 3]
    assert read(tmp_path, table, column="3") == [2, 4]
    assert read(tmp_path, "1 2 3\n4 5\n", column="all") == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match="choose from time, Left, right"):
        read(tmp_path, table, column="middle")


@pytest.mark.parametrize("column", [None, "left"])
def test_an_empty_file_has_no_values(tmp_path, column):
    assert read(tmp_path, "\n", column=column) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1\n2.5\n", "line 2: 2.5 is not a whole number"),
        ("1\n2\nthree\n", "line 3: 'three' is not a number"),
        ("12a\n2\n", "line 1: '12a' is not a number"),
        ("NaN\n2\n", "line 1: 'NaN' is not a number"),
        ("1\n#N/A\n2\n", "line 2: '#N/A' is not a number"),
        ("value\n#DIV/0!\n2\n", "line 2: '#DIV/0!' is not a number"),
        ("value\nabout 17\n2\n", "line 2: is 'about 17' a header or a value"),
        ("1,,3", "line 1: a value is missing"),
        ("1,2\n3,4\n", "line 1: there are 2 columns"),
        ("5\n1.000\n", "line 2: 1.000 may hold a thousands separator"),
        ("1\n1e30\n", "line 2: 1e30 does not fit"),
        ("only words\n", "holds no numbers"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_text_that_is_wrong_or_ambiguous_is_refused_by_line(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_readmemh_with_comments_addresses_and_underscores(tmp_path):
    assert read(tmp_path, "// top\n@2 1_0 /* a\nb */ FF\r\n@0 a b // end", "a.hex") == [10, 11, 16, 255]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("/* a\nb */ 1\nxx", "line 3"), ("1 @5 2", "address 1 without"), ("1 @0 2", "second value"), ("f" * 17, "fit")],
)
def test_wrong_readmemh_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, "a.hex")


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize("dtype", [order + kind + size for order in "<>" for kind in "iu" for size in "1248"])
def test_npy_and_raw_of_any_integer_type_and_byte_order(tmp_path, dtype):
    array = np.array([[1, 2, 3], [100, 5, 6]], dtype)
    assert read(tmp_path, npy(np.asfortranarray(array)), "a.npy") == [1, 2, 3, 100, 5, 6]
    assert read(tmp_path, array.tobytes(), "a.bin", dtype=dtype) == [1, 2, 3, 100, 5, 6]


@pytest.mark.filterwarnings("error")
def test_npy_from_python_2_is_read_in_silence(tmp_path):
    assert read(tmp_path, npy(np.arange(3)).replace(b"(3,), } ", b"(3L,), }"), "a.npy") == [0, 1, 2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(np.array([1.5])), "must be integers"),
        (npy(np.array([2**63], np.uint64)), "must be integers"),
        (npy(np.array([{}], object)), "pickled"),
        (npy(np.arange(9))[:-1], "cut short"),
        (npy(np.arange(9)).replace(b"(9,), }" + b" " * 12, b"(9000000000000,), }"), "cut short"),
        (b"not numpy", "as .npy"),
    ],
    ids=range(6),
)
def test_wrong_npy_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, "a.npy")


@pytest.mark.parametrize(
    ("dtype", "cause"), [(None, "--dtype"), ("float32", "not an integer"), ("int16", "whole number")]
)
def test_wrong_raw_is_refused(tmp_path, dtype, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, b"abc", "a.bin", dtype=dtype)


@pytest.mark.parametrize("name", ["a.npy", "a.txt", "a.CSV", "a.hex", "a.raw"])
def test_what_is_written_reads_back(tmp_path, name):
    spec, values, dtype = RiceSpec(width=10, signed=True), [-512, -1, 0, 511], ">i2" if "raw" in name else None
    write_data(tmp_path / name, spec, np.array(values), dtype=dtype)
    assert read_data(tmp_path / name, dtype=dtype).values(spec).tolist() == values


def test_a_value_is_never_wrapped_to_fit_the_output(tmp_path):
    with pytest.raises(InputError, match="value 300 at index 1"):
        write_data(tmp_path / "a.raw", RiceSpec(), np.array([1, 300]), dtype="uint8")
    assert not list(tmp_path.iterdir())


def test_an_image_gives_folded_differences_in_raster_order(tmp_path):
    Image.fromarray(np.array([[10, 9], [255, 0]], np.uint8)).save(tmp_path / "a.png")
    data = read_data(tmp_path / "a.png")
    assert data.values(load_spec("huffman")).tolist() == [20, 1, 19, 2]
    assert data.values(load_spec("huffman"), differences=False).tolist() == [10, 9, 255, 0]


def test_audio_gives_each_channels_wrapped_differences(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.array([[5, 32767], [3, -32768]], np.int16), 8000)
    assert read_data(tmp_path / "a.wav").values(load_spec("rice-audio")).tolist() == [5, 32767, -2, 1]


def test_a_histogram_is_rows_of_fractions_or_one_column(tmp_path):
    (tmp_path / "a.csv").write_text("0.5,0.5\n1e-1,0.9\n")
    (tmp_path / "b.csv").write_text("count\n3\n4\n")
    assert read_histogram(tmp_path / "a.csv").tolist() == [[0.5, 0.5], [0.1, 0.9]]
    assert read_histogram(tmp_path / "b.csv").tolist() == [[3, 4]]
