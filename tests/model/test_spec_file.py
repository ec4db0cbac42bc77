import pytest
from hypothesis import given
from strategies import multimodel_specs, rice_specs

from bitmill.model import InputError, load_spec, presets, save_spec


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    return load_spec(tmp_path / "mine.toml")


@pytest.mark.parametrize("name", presets())
def test_a_saved_preset_loads_as_the_same_spec(name, tmp_path):
    save_spec(load_spec(name), tmp_path / "copy.toml")
    assert load_spec(tmp_path / "copy.toml") == load_spec(name)
    assert "format = 1" in (tmp_path / "copy.toml").read_text()


@given(spec=rice_specs() | multimodel_specs())
def test_any_saved_spec_loads_the_same_and_takes_its_files_name(spec, tmp_path):
    save_spec(spec, tmp_path / "mine.toml")
    assert load_spec(tmp_path / "mine.toml") == spec.replace(name="mine")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_saved_on_windows(tmp_path, encoding):
    assert load(tmp_path, '# Größe\r\nunit = "huffman"\r\nlengths = [1, 1]\r\n', encoding).lengths == (1, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('unit = "rice"\nwidht = 8', "unknown key 'widht': did you mean 'width'"),
        ('unit = "rice"\n[budget]\nbit = 8', "budget: unknown key 'bit': did you mean 'bits'"),
        ('unit = "rice"\n[budget]\nbits = -1', "budget: bits: should be greater"),
        ('unit = "rice"\nbudget = 3', "budget"),
        ('unit = "rice"\ncodes = ["0"]', "unknown key 'codes': it is a key of huffman"),
        ('unit = "hufman"', "did you mean 'huffman'"),
        ("unit = [1]", "unknown unit"),
        ("width = 8", "'unit' is missing"),
        ('unit = "multimodel"', "is missing"),
        ('unit = "rice"\nformat = 2', "format 2 is unknown"),
        ('unit = "rice"\nbit_order = "big"', "bit_order: should be 'msb' or 'lsb'"),
        ('unit = "huffman"\nlengths = 3', "should be a list"),
        ("unit = rice", "not valid TOML.*line 1"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="deep"),
    ],
)
def test_a_wrong_spec_gets_one_line_with_the_file_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"mine.toml.*{cause}") as error:
        load(tmp_path, text)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(("source", "cause"), [("hpak", "did you mean 'hpack'"), ("absent.toml", "cannot read")])
def test_neither_a_file_nor_a_preset(source, cause):
    with pytest.raises(InputError, match=cause):
        load_spec(source)
