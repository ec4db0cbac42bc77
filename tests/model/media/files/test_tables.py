"""Histograms and code tables as people have them."""

import pytest
from sample_files import CODE, CODES, COUNTS, HISTOGRAMS
from support import assert_refused, bitmill

from bitmill.model import load_spec
from bitmill.model.media import read_histogram


def design(tmp_path, text, *options):
    (tmp_path / "a.csv").write_text(text)
    return bitmill("design", "huffman", tmp_path / "a.csv", "-o", tmp_path / "a.toml", *options)


@pytest.mark.parametrize("name", HISTOGRAMS)
def test_symbols_and_their_counts(tmp_path, name):
    (tmp_path / "a.csv").write_text(HISTOGRAMS[name])
    assert read_histogram(tmp_path / "a.csv").tolist() == [COUNTS]


def test_rows_with_no_header_are_states_with_a_note_unless_a_column_is_named(tmp_path):
    assert "2 states, a row each" in design(tmp_path, "0,9\n2,5\n", "--histogram").err
    assert read_histogram(tmp_path / "a.csv").tolist() == [[0, 9], [2, 5]]
    assert read_histogram(tmp_path / "a.csv", column="2").tolist() == [[9, 0, 5]]


@pytest.mark.parametrize(
    "text",
    [
        "symbol,quiet,loud\n1,2,4\n0,1,3\n",
        "state,s0,s1\n0,1,2\n1,3,4\n",
        ",0,1\n0,1,2\n1,3,4\n",
        "   1    2\n   3    4\n",
    ],
)
def test_several_states(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    assert read_histogram(tmp_path / "a.csv").tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("name", CODES)
def test_a_code_becomes_a_spec(tmp_path, name):
    assert design(tmp_path, CODES[name], "--codes", "--json").json["bits_per_symbol"] == 1.5
    assert list(load_spec(tmp_path / "a.toml").codes) == CODE


@pytest.mark.parametrize("text", ["symbol,length\n3,2\n0,2\n1,1\n", "0,2\n1,1\n3,2\n", "length\n2\n1\n0\n2\n"])
def test_lengths_become_a_spec(tmp_path, text):
    assert design(tmp_path, text, "--codes").status == 0
    assert load_spec(tmp_path / "a.toml").lengths == (2, 1, 0, 2)


@pytest.mark.parametrize(
    ("text", "flag", "cause"),
    [
        ("symbol;count\n0;12.345\n1;7\n", "--histogram", "thousands"),
        ("symbol,count\n0,12,345\n1,7\n", "--histogram", "values"),
        ("symbol,count\n0,1\n0,2\n", "--histogram", "also in line 2"),
        ("symbol,count\n0,\n1,\n", "--histogram", "count is missing"),
        ("symbol\n1\n2\n", "--histogram", "no counts"),
        ("symbol,count\n-1,1\n0,2\n", "--histogram", "fold"),
        ("symbol,count\n0,1\n1,2\nTotal,3\n", "--histogram", "line 4"),
        ("Wert,Anzahl\n0,9\n1,5\n2,1\n", "--histogram", "--column 2"),
        ("symbol,length\n0,1\n1,1\n", "--histogram", "--codes"),
        ("symbol,count\n5000,1\n", "--histogram", "`design partitioned` and `design multimodel`"),
        ("symbol,code\n0,0\n1,1\n2,10\n", "--codes", "leading zeros"),
        ("char code\ne 0\n# 11\nt 10\n", "--codes", "is # a symbol"),
        ("symbol,count\n9,4\na,2\n", "--histogram", "--radix 16"),
        ("0,0\n1,10\n2,11\n", "--codes", "header"),
        ("symbol,code,length\n0,101,2\n", "--codes", "longer than"),
    ],
)
def test_a_table_that_is_wrong_or_ambiguous_is_refused(tmp_path, text, flag, cause):
    assert_refused(design(tmp_path, text, flag), cause, output=tmp_path / "a.toml")


@pytest.mark.parametrize("characters", ["#et", "e 7", "e,#", "a07"])
def test_any_character_is_a_symbol(tmp_path, characters):
    codes = dict(zip(characters, ["0", "10", "11"], strict=True))
    rows = "".join(f'"{c}",{code}\n' if c in " ," else f"{c},{code}\n" for c, code in codes.items())
    assert design(tmp_path, f"char,code\n{rows}", "--codes").status == 0
    assert {chr(symbol): code for symbol, code in enumerate(load_spec(tmp_path / "a.toml").codes) if code} == codes
