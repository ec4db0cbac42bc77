"""Vectors with none of bitmill's framing: symbols, coded words and a trace, for a bench of the user's own."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from ..model.coding import encode_packet
from ..model.kernel.bits import Integers, unpack_bits
from ..model.media.files.readmemh import format_words
from ..model.media.signal import wrap
from ..model.packet import Blocks, Status
from ..model.spec import FileSpec, Spec
from ..model.spec_file import spec_keys
from ..model.steps import Step
from ..model.support.errors import CheckError, InputError
from ..model.support.files import PathLike, write_folder
from ..model.support.schema import require_choice
from ..model.tracing import trace_encoding
from .case import symbols_of
from .vector_set import VectorSet

PLAIN_FORMAT = 1
MOST_WORD_BITS = 512
End = Literal["low", "high"]


def write_plain_vectors(
    vectors: VectorSet, folder: PathLike, *, word_bits: int = 8, first_byte: End = "low"
) -> list[Path]:
    """Writes each good packet as `$readmemh` files of its symbols, parameters, codes and words, and a CSV trace.

    `word_bits` is 1 or a multiple of 8, and `first_byte` is the end of a word that holds its first byte.
    """
    return write_folder(folder, plain_files(vectors, word_bits, first_byte))


def plain_files(vectors: VectorSet, word_bits: int, first_byte: End) -> dict[str, bytes]:
    if not 1 <= word_bits <= MOST_WORD_BITS or (word_bits != 1 and word_bits % 8):
        raise InputError(f"a word has 1 bit, or a multiple of 8 up to {MOST_WORD_BITS}, not {word_bits}")
    require_choice("end for the first byte", first_byte, ("low", "high"))
    spec, files, listed = vectors.spec, dict[str, bytes](), []
    if isinstance(spec, FileSpec):
        raise InputError(f"{spec.title} has no plain vectors: a packet is a file, and `decode` gives its symbols")
    code_bits = 1
    for number, (name, values, parameters) in enumerate(_good_packets(vectors)):
        blocks = Blocks.from_runs(parameters)
        trace, encoded = trace_encoding(spec, values, blocks), encode_packet(spec, values, blocks)
        if trace.data != encoded.data:
            raise CheckError(
                f"the reference of {spec.title} differs from its model on '{name}': this is a bug in bitmill"
            )
        words = _words(spec, encoded.data, encoded.bits, word_bits, first_byte)
        codes = [step.header + step.code for step in trace.steps]
        numbers = [int(code or "0", 2) for code in codes]
        lengths = np.array([len(code) for code in codes])
        code_bits = max(code_bits, max(numbers).bit_length())
        files |= {
            f"{number}_symbols.hex": _hex(wrap(values, spec.symbol_bits, signed=False), spec.symbol_bits),
            f"{number}_parameters.hex": _hex(parameters, (spec.parameter_count - 1).bit_length()),
            f"{number}_coded.hex": "".join(f"{word}\n" for word in words).encode(),
            f"{number}_codes.hex": "".join(f"{code:x}\n" for code in numbers).encode(),
            f"{number}_lengths.hex": _hex(lengths, int(lengths.max()).bit_length()),
            f"{number}_trace.csv": _csv(trace_table(trace.steps)),
        }
        listed.append({"name": name, "symbols": len(values), "words": len(words), "bits": encoded.bits})
    if not listed:
        raise InputError("the vectors hold no good packet with symbols")
    lines = ("{symbols:08x} {words:08x} {bits:08x}\n".format(**case) for case in listed)
    described = {"format": PLAIN_FORMAT, "spec": spec_keys(spec), "seed": vectors.seed, "symbol_bits": spec.symbol_bits}
    described |= {"signed": spec.signed_symbols, "word_bits": word_bits, "first_byte": first_byte}
    described |= {"code_bits": code_bits, "cases": listed}
    return {
        "cases.hex": "".join(lines).encode(),
        "cases.json": f"{json.dumps(described, indent=1)}\n".encode(),
        **files,
    }


def trace_table(steps: Sequence[Step], first: int = 0) -> Iterator[tuple[int | str, ...]]:
    """The names of the columns, and a row for each step. `first` is the first one's place in its packet."""
    yield "symbol", "value", "bit_offset", "length", "code", *steps[0].state, "header"
    for number, step in enumerate(steps, first):
        yield number, step.value, step.offset, len(step.code), step.code, *step.state.values(), step.header


def _good_packets(vectors: VectorSet) -> Iterator[tuple[str, Integers, Integers]]:
    """Each one's name, symbols and a parameter for each symbol. The bounds of blocks are our framing, and go."""
    role = "encoder" if "encoder" in vectors.cases else "decoder"
    for case in vectors.cases.get(role, ()):
        if case.status == Status.OK and case.symbols:
            values = symbols_of(vectors.spec, case.input if role == "encoder" else case.expected)
            yield case.name, values, np.repeat(case.blocks.parameters, case.blocks.counts)


def _words(spec: Spec, data: bytes, bits: int, word_bits: int, first_byte: End) -> Sequence[str]:
    if word_bits == 1:
        return unpack_bits(data, spec.bit_order)[:bits]
    size, step = word_bits // 8, -1 if first_byte == "low" else 1
    return [data[start : start + size].ljust(size, b"\0")[::step].hex() for start in range(0, len(data), size)]


def _hex(values: Integers, bits: int) -> bytes:
    return format_words((values, max(-(-bits // 4), 1)))


def _csv(rows: Iterator[tuple[int | str, ...]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
