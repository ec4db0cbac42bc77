"""A vector set as a folder: `$readmemh` files and a JSON manifest."""

import hashlib
import json
import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import StrictInt, StrictStr

from ..model.media.files.readmemh import format_words, parse_words
from ..model.ports import COMMANDS, INPUT, stream_ports
from ..model.spec import Role, Spec
from ..model.spec_file import spec_from_keys, spec_keys
from ..model.support.errors import InputError
from ..model.support.files import PathLike, read_bytes, read_text, write_folder
from ..model.support.schema import Record, whole
from .case import DATA, KEEP, LAST, USER, Beats, Case, implied_commands, joined, symbols_of
from .vector_set import VectorSet, require_model_agrees

VECTOR_FORMAT = 1
MANIFEST = "manifest.json"
GOLDEN = Path(__file__).parent / "golden"


class _File(Record):
    words: Annotated[int, whole(0)]
    bits: Annotated[int, whole(1)]
    sha256: StrictStr


class _Packet(Record):
    name: StrictStr
    status: StrictStr
    symbols: Annotated[int, whole(0)]
    commands: Annotated[int, whole(1)] = 1
    input: Annotated[int, whole(0)]
    expected: Annotated[int, whole(1)]


class _Manifest(Record):
    format: StrictInt
    spec: dict[str, Any]
    seed: StrictInt
    files: dict[str, _File]
    packets: dict[Role, tuple[_Packet, ...]]


def format_beats(beats: Beats, digits: int) -> bytes:
    """A line for each row: a hex digit each for `tuser`, `tlast` and `tkeep`, then `tdata`."""
    return format_words((beats[:, USER], 1), (beats[:, LAST], 1), (beats[:, KEEP], 1), (beats[:, DATA], digits))


def vector_files(vectors: VectorSet) -> dict[str, bytes]:
    files, described, packets = {}, {}, {}
    for role, cases in vectors.cases.items():
        ports = stream_ports(vectors.spec, role)
        for port in ports:
            name, beats, digits = f"{role}_{port.name}.hex", joined(cases, port.name), port.row_bits // 4
            files[name] = format_beats(beats, digits)
            checksum = hashlib.sha256(files[name]).hexdigest()
            described[name] = {"words": len(beats), "bits": 4 * (3 + digits), "sha256": checksum}
        packets[role] = [
            {"name": case.name, "status": case.status.name, "symbols": case.symbols}
            | {port.name: len(case.beats[port.name]) for port in ports}
            for case in cases
        ]
    manifest = {"format": VECTOR_FORMAT, "spec": spec_keys(vectors.spec), "seed": vectors.seed}
    text = json.dumps(manifest | {"files": described, "packets": packets}, indent=1)
    # A line for each table and each packet, not for each number. JSON strings hold no raw line ends.
    text = re.sub(r"(?m)[\[{]\n(?:.*[^\[{\n]\n)+?(?= *[\]}],?$) *", lambda flat: re.sub(r"\n *", " ", flat[0]), text)
    return files | {MANIFEST: f"{text}\n".encode()}


def write_vectors(vectors: VectorSet, folder: PathLike) -> list[Path]:
    """Writes the set, the same bytes on any machine, and returns the paths."""
    return write_folder(folder, vector_files(vectors))


def read_vectors(folder: PathLike) -> VectorSet:
    """Reads a set, and refuses one whose files do not match their checksums."""
    path = Path(folder, MANIFEST)
    text = read_text(path)
    try:
        keys = json.loads(text)
        if not isinstance(keys, dict) or keys.get("format") != VECTOR_FORMAT:
            raise InputError(
                f"this bitmill reads vector format {VECTOR_FORMAT}, and the manifest is not of that format"
            )
        manifest = _Manifest(**keys)
        spec = spec_from_keys(manifest.spec)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    cases: dict[Role, tuple[Case, ...]] = {role: _read_cases(folder, manifest, spec, role) for role in manifest.packets}
    return VectorSet(spec, manifest.seed, cases)


def golden_vectors(spec: Spec) -> VectorSet | None:
    """The set that ships with bitmill, if `spec` is an unchanged preset."""
    if spec.title not in [folder.name for folder in GOLDEN.iterdir()]:
        return None
    vectors = read_vectors(GOLDEN / spec.title)
    if spec_keys(vectors.spec) != spec_keys(spec):
        return None
    require_model_agrees(vectors)
    return vectors


def _read_cases(folder: PathLike, manifest: _Manifest, spec: Spec, role: Role) -> tuple[Case, ...]:
    packets, columns = manifest.packets[role], {}
    for port in stream_ports(spec, role):
        path = Path(folder, f"{role}_{port.name}.hex")
        data = read_bytes(path).replace(b"\r\n", b"\n")
        if path.name not in manifest.files or hashlib.sha256(data).hexdigest() != manifest.files[path.name].sha256:
            raise InputError(f"{path} does not match its checksum in {MANIFEST}")
        try:
            beats = np.column_stack(parse_words(data, 1, 1, 1, port.row_bits // 4))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        counts = [getattr(packet, port.name) for packet in packets]
        if (beats < 0).any() or sum(counts) != len(beats):
            raise InputError(f"{path} does not hold the words that {MANIFEST} lists")
        columns[port.name] = np.split(beats, np.cumsum(counts))
    if not spec.has_commands:
        columns[COMMANDS] = [implied_commands(spec, role, given) for given in columns[INPUT]]
    cases = tuple(
        Case(packet.name, {stream: pieces[number] for stream, pieces in columns.items()}, packet.symbols)
        for number, packet in enumerate(packets)
    )
    for case in cases:
        carried = len(symbols_of(spec, case.expected if role == "decoder" else case.input))
        if case.symbols > carried:
            raise InputError(f"{Path(folder, MANIFEST)}: packet '{case.name}' lists more symbols than it holds")
    return cases
