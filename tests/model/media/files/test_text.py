"""Memory files, lists and captures: each is read by its format's rules, or refused by its cause."""

import bincopy
import numpy as np
import pytest
from sample_files import CAPTURES, ILA, LISTS, MEMORIES, MIF, RECORDS
from support import assert_refused, bitmill

from bitmill.model import InputError, RiceSpec
from bitmill.model.media import read_data, write_data

SEQUENCES = MEMORIES | RECORDS | LISTS


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_bytes(text.encode())
    return read_data(tmp_path / name, **options)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("name", SEQUENCES)
def test_a_format_is_read_by_its_rules(tmp_path, name, end):
    text, values = SEQUENCES[name]
    assert read(tmp_path, name, text.replace("\n", end)).numbers.tolist() == values


@pytest.mark.parametrize("name", CAPTURES)
def test_a_capture_gives_its_column_and_says_what_it_skipped(tmp_path, name):
    text, column, values = CAPTURES[name]
    data = read(tmp_path, "a.csv", text, column=column)
    assert data.numbers.tolist() == values
    assert "skipped" in data.note
    assert data.note.endswith(f"Read 2 values: {values[0]} {values[1]}")


@pytest.mark.parametrize(
    ("name", "text", "radix", "values", "note"),
    [
        ("a.txt", "12\n7\n", None, [12, 7], None),
        ("a.mat", "# name: x\n 12 7\n", None, [12, 7], "comment"),
        ("a.txt", "be\nef\n12\n", None, [190, 239, 18], "hexadecimal"),
        ("a.txt", "0100\n02e1\n", None, [256, 737], "hexadecimal"),
        ("a.txt", "0110\n0001\n", None, [110, 1], "--radix"),
        ("a.txt", "0110\n0001\n", 2, [6, 1], None),
        ("a.txt", "a\n1f\n0b1\n", 16, [10, 31, 177], None),
        ("a.hex", "0110\n0001\n", None, [272, 1], "--radix 2"),
        ("a.mem", "0110\n0001\n", 2, [6, 1], None),
        ("a.hex", "c0ffee\n", None, [0xC0FFEE], "one word"),
        ("a.mi", "#File_format=Hex\n#Address_depth=2\n#Data_width=8\n11\n63\n", None, [17, 99], "comment"),
        ("a.mi", "#File_format=Bin\n#Address_depth=2\n11\n10\n", None, [3, 2], "comment"),
        ("a.mem", "// format=hex addressradix=h dataradix=u version=1.0\n17\n200\n", None, [17, 200], None),
        ("a.txt", "# radix: 16\n10\n20\n", None, [16, 32], "comment"),
        ("a.csv", "d[7:0]\nHEX\n11\n20\n", None, [17, 32], "hexadecimal"),
        ("a.csv", "data (hex)\n11\n20\n", None, [17, 32], "hexadecimal"),
        ("a.mat", "# name: x\n# type: matrix\n# rows: 1\n# columns: 2\n 5 6\n", None, [5, 6], "comment"),
        ("a.coe", "radix=10; 10\ncoefdata=1,2; 2 taps\n", 10, [1, 2], None),
        ("a.m", "x = [1 2 % 3 more\n]';\ny = x * 2;", None, [1, 2], "list"),
        ("a.txt", "1\n\n# gap\n2\n", None, [1, 2], "2 blank or comment lines"),
    ],
)
def test_a_radix_is_given_or_noted(tmp_path, name, text, radix, values, note):
    data = read(tmp_path, name, text, radix=radix)
    assert data.numbers.tolist() == values
    assert note in data.note if note else data.note is None


@pytest.mark.parametrize(
    ("name", "text", "column", "cause"),
    [
        ("a.txt", "xxxx\n0012\n", None, "line 1: 'xxxx' is not a number: it has unknown bits"),
        ("a.txt", "fe\n12\n34\n", None, "a header or hexadecimal"),
        ("a.txt", "Call me at the mill, please.\n5551234\n", None, "--dtype uint8"),
        ("a.txt", "1,000", None, "thousands"),
        ("a.csv", "t,v\n0,5\n1,1,200\n", "v", "line 3: there are 3 fields"),
        ("a.txt", "t v w\n0 5 6\n1 7\n", "v", "line 3: there are 2 fields"),
        ("a.csv", "t,v\n0,5\n1,\n", "v", "line 3: a value is missing"),
        ("a.csv", ILA + "0,0,0,21,101,4\n", "d", "--radix"),
        ("a.hex", "0123456789" * 6, None, "xxd -r -p"),
        ("a.hex", "1 /* 2", None, "never ends"),
        ("a.hex", ":020000002107D7\n:00000001FF\n", None, "line 1: a damaged"),
        ("a.hex", ":020000002107D6\n", None, "cut short"),
        ("a.coe", "memory_initialization_vector=1,2;", None, "needs a radix"),
        ("a.coe", "memory_initialization_radix=2;\nmemory_initialization_vector=1,\n2;", None, "line 3"),
        ("a.coe", "memory_initialization_radix=2;\nmemory_initialization_vector=1;\n0;", None, "line 3"),
        ("a.mif", MIF.format("HEX", "HEX", "4 : 1;"), None, "line 6: an address is outside"),
        ("a.mif", MIF.format("HEX", "HEX", "0 : 100;"), None, "WIDTH of 8"),
        ("a.mif", MIF.format("HEX", "HEX", "0 : 1\n1 : 2;"), None, "line 6"),
        ("a.txt", "00000000: 44434241  ABCD\n", None, "plain `xxd`"),
        ("a.txt", "[0 1 ... 8 9]", None, "not printed"),
        ("a.h", "int a[] = {1, 2};\nint b[] = {3};", None, "line 2: a second array"),
        ("a.h", "int a[] = {4 - 1};", None, "expression"),
        ("a.h", "int a[3] = {1, 2};", None, "declares 3"),
        ("a.txt", "spi: FB\nspi: AC\nspi: 17\n", "2", "a header or a row"),
        ("a.csv", "rx,FB\nrx,3\nrx,17\n", "2", "a header or a row"),
        ("a.csv", "p,FB\nq,12\nr,17\n", "2", "a header or a row"),
        ("a.csv", 'v\n1\n""\n2\n', None, "line 3: a value is missing"),
        ("a.csv", "Sample in Window,d\n0,11\n", "d", "--radix"),
        ("a.mi", "#File_format=Hex\n#Address_depth=3\n11\n10\n", None, "count of 3"),
        ("a.mem", "// dataradix=a\n11\n", None, "states the radix"),
        ("a.mat", "# name: n\n# type: scalar\n9\n\n# name: m\n# type: scalar\n5\n", None, "save -v7"),
        ("a.txt", "# name: x\n# type: int16 matrix\n# ndims: 2\n 2 1\n 5\n 6\n", "all", "save -v7"),
        ("a.mat", "# name: x\n# type: double_range\n0 9 1\n", "2", "save -v7"),
        ("a.hex", "000000 11 03 c8\n000003\n", None, "addresses"),
        ("a.txt", "0000000 0311 0028\n0000004\n", "all", "addresses"),
        ("a.coe", "radix=10;\ncoefdata=17,3;200,45;\n", None, "line 2: values follow"),
        ("a.coe", "radix=16; coefdata=17; c8;\n", None, "line 1: values follow"),
        ("a.srec", "S1070000210707C801\nS5030002FA\n", None, "count record says 2"),
        ("a.c", "int t[] = {\n1,\n#ifdef A\n7,\n#endif\n3};", None, "not plain"),
        ("a.c", "int t[] = {\n10 % 3, 4,\n5};", None, "not plain"),
        ("a.vhd", "constant T : t := (\n16#FF#,\n3);", None, "not plain"),
        ("a.m", "x = [1 2 3] * 256;", None, "not plain"),
        ("a.m", "x = [1 2; 3 4]';", None, "not plain"),
        ("a.m", "x = [1 2 3];\nx(2) = 5;", None, "not plain"),
        ("a.py", "x = np.array([1, 2], dtype=np.int16) << 4", None, "not plain"),
        ("a.sv", "logic [7:0] T [0:2] = '{1, 2};", None, "declares 3"),
        ("a.h", "unsigned char a[] = {1, 2};\nunsigned int a_len = 3;", None, "declares 3"),
        ("a.csv", "start,idle,5\nrun,3,6\n", "3", "a header or a row"),
        ("a.mem", "// dump\n00 1100\n01 1200\n", None, "addresses"),
        ("a.coe", "radix=10;\ncoefdata=17,3;200; rest\n", None, "values follow"),
        ("a.vhd", "constant T : rom_t(0 to 3) := (1, 2);", None, "declares 4"),
        ("a.vcd", "$date today $end\n#0\n1!\n", None, "VCD"),
    ],
)
def test_what_is_damaged_or_ambiguous_is_refused(tmp_path, name, text, column, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, name, text, column=column)


@pytest.mark.parametrize("form", ["as_ihex", "as_srec"])
def test_records_across_a_64_kib_boundary(tmp_path, form):
    (image := bincopy.BinFile()).add_binary(data := bytes(range(256)), address=0xFFC0)
    assert read(tmp_path, "a.hex", getattr(image, form)()).numbers.tolist() == list(data)


@pytest.mark.parametrize(
    ("name", "head", "line", "tail", "column"),
    [
        ("a.txt", "value\n", "{0}\n", "", None),
        ("a.txt", "", "{0:.18e}\n", "# end", None),
        ("a.txt", "", "{0}, ", "", None),
        ("a.csv", "t;v;w\n", "0,5;{0};\n", "", "v"),
        ("a.csv", "t,v\n", '"a,b",{0}\n', "", "v"),
        ("a.hex", "@0\n", "{0:05x} /* a\nb */\n", "", None),
        ("a.h", "int a[] = {", "{0:#x},", "};", None),
    ],
)
def test_a_long_file_is_read_in_pieces(tmp_path, monkeypatch, name, head, line, tail, column):
    for module in ("source", "memory"):
        monkeypatch.setattr(f"bitmill.model.media.files.text.{module}.PIECE_CHARACTERS", 1000)
    values = np.random.default_rng(0).integers(0, 1 << 20, 2000).tolist()
    assert (
        read(tmp_path, name, head + "".join(map(line.format, values)) + tail, column=column).numbers.tolist() == values
    )


@pytest.mark.parametrize("bad", ["1.5", "1 2", "3e", "1.000", "9" * 19, "#N/A", "-"])
def test_a_fault_deep_in_a_long_file_is_found_by_its_line(tmp_path, bad):
    with pytest.raises(InputError, match="line 100001:"):
        read(tmp_path, "a.txt", "12345\n" * 100_000 + f"{bad}\n7\n")


@pytest.mark.parametrize("name", ["a.coe", "a.mif"])
def test_a_memory_file_that_is_written_reads_back(tmp_path, name):
    spec, values = RiceSpec(width=10, signed=True), [-512, -1, 0, 511]
    write_data(tmp_path / name, spec, np.array(values))
    assert read_data(tmp_path / name).numbers.tolist() == [0x200, 0x3FF, 0, 0x1FF]
    assert read_data(tmp_path / name).values(spec).tolist() == values


def test_a_signed_spec_takes_words_at_their_written_width(tmp_path):
    assert read(tmp_path, "a.hex", "fffffffe\n00000003\n").values(RiceSpec(signed=True)).tolist() == [-2, 3]
    (tmp_path / "a.hex").write_text("80 01")
    run = bitmill("encode", "rice-audio", tmp_path / "a.hex", "-o", tmp_path / "s")
    assert "16-bit two's complement. If the file's 8 bits are signed, give the spec `width = 8`" in run.err
    (tmp_path / "a.hex").write_text("00008000")
    assert_refused(bitmill("encode", "rice-audio", tmp_path / "a.hex", "-o", tmp_path / "s"), "outside 16 signed bits")
