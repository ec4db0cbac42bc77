import hashlib
import json

import pytest

from bitmill.model import HuffmanSpec, InputError, RiceSpec, Status, load_spec
from bitmill.vectors import make_vectors, read_vectors, write_vectors
from bitmill.vectors.case import bytes_of, symbols_of
from bitmill.vectors.corners.contract import Symbols
from bitmill.vectors.folder import vector_files
from bitmill.vectors.vector_set import cases_of

SPEC = HuffmanSpec(lengths=[2, 1, 0, 3])


@pytest.fixture
def folder(tmp_path):
    write_vectors(make_vectors(SPEC, values=[1, 0, 3]), tmp_path)
    return tmp_path


def test_the_users_data_is_the_last_packet_in_the_documented_form(folder):
    def tail(name, lines):
        return (folder / name).read_text().split()[-lines:]

    assert tail("encoder_commands.hex", 1) == ["010" + "0000000000000003"]
    assert tail("encoder_input.hex", 3) == tail("decoder_expected.hex", 3) == ["00001", "00000", "01003"]
    assert tail("encoder_expected.hex", 1) == ["011" + "00000058"]
    for name, entry in json.loads((folder / "manifest.json").read_text())["files"].items():
        data = (folder / name).read_bytes()
        assert (entry["sha256"], entry["words"]) == (hashlib.sha256(data).hexdigest(), data.count(b"\n"))


def test_a_set_reads_back_whole_even_with_windows_line_ends(folder):
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    for name, data in files.items():
        (folder / name).write_bytes(data.replace(b"\n", b"\r\n"))
    assert vector_files(read_vectors(folder)) == files


def test_the_seed_alone_decides_the_bytes():
    first, again, other = (vector_files(make_vectors(SPEC, seed=seed)) for seed in (5, 5, 6))
    assert first == again
    assert first["decoder_input.hex"] != other["decoder_input.hex"]


@pytest.mark.parametrize("name", ["huffman", "hpack", "multimodel", "rice"])
def test_a_set_holds_every_symbol_and_every_end_alignment(name):
    spec = load_spec(name)
    cases = make_vectors(spec, seed=1).cases
    assert {v for case in cases["decoder"] for v in symbols_of(spec, case.expected).tolist()} == set(spec.value_range)
    assert sum(case.name.startswith("ends at bit") for case in cases["decoder"]) == 32
    assert {len(bytes_of(case.expected)) % 4 for case in cases["encoder"]} == {0, 1, 2, 3}


def test_a_set_holds_every_status_that_a_users_module_must_give(folder):
    held = {case.status for cases in read_vectors(folder).cases.values() for case in cases}
    assert held == set(Status) - {Status.BAD_KEEP, Status.UNSUPPORTED}


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("decoder_expected.hex", "01003", "01001", "checksum"),
        ("manifest.json", '"format": 1', '"format": 2', "format"),
        ("manifest.json", '"commands": 1,', '"commands": 2,', "does not hold the words"),
        ("manifest.json", '"symbols": 3,', '"symbols": 3000,', "more symbols than it holds"),
        ("manifest.json", '"seed"', '"sed"', "unknown key"),
        ("manifest.json", "{", "[", "manifest.json"),
    ],
)
def test_a_damaged_set_is_refused(folder, name, old, new, cause):
    (folder / name).write_text((folder / name).read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        read_vectors(folder)


def test_a_cut_into_packets_makes_no_code_of_gigabits():
    spec = RiceSpec(width=32, mean_shift=1, initial_k=1, packet_symbols=1)
    climb = Symbols.of("climb", [([1 << bits for bits in range(32)], 0)])
    sizes = [len(bytes_of(case.expected)) for role, case in cases_of(spec, [climb]) if role == "encoder"]
    assert len(sizes) == 22 and max(sizes) <= 1 << 18
