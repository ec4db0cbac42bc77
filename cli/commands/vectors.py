from enum import StrEnum
from typing import Annotated

from typer import Option

from ..options import Column, Differences, Dtype, FolderOutput, Input, Json, Radix, Seed, SpecArgument, States
from ..output import print_files


class End(StrEnum):
    low = "low"
    high = "high"


def vectors(
    spec: SpecArgument,
    output: FolderOutput,
    plain: Annotated[
        bool, Option("--plain", help="Symbols, coded words and a trace, for a bench of your own.")
    ] = False,
    word_bits: Annotated[int | None, Option(metavar="N", help="With --plain: 1, or whole bytes; by default 8.")] = None,
    first_byte: Annotated[
        End | None, Option(help="With --plain: where a word's first byte goes; by default low.")
    ] = None,
    data: Input = None,
    states: States = None,
    seed: Seed = 0,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Write golden vectors: $readmemh files and a manifest.

    \b
    Examples:
      bitmill vectors huffman -o golden --input photo.pgm
      bitmill vectors rice -o plain --plain --word-bits 32
    """
    from ...model import InputError, load_spec
    from ...model.support.files import write_folder
    from ...vectors import make_vectors
    from ...vectors.folder import vector_files
    from ...vectors.plain import plain_files
    from ..inputs import read_states, read_values

    if not plain and (word_bits is not None or first_byte):
        raise InputError("--word-bits and --first-byte are for --plain")
    coder = load_spec(spec)
    values = read_values(coder, data, dtype, column, differences, radix)
    made = make_vectors(coder, seed=seed, values=values, states=read_states(states, dtype))
    end = "high" if first_byte == End.high else "low"
    files = plain_files(made, 8 if word_bits is None else word_bits, end) if plain else vector_files(made)
    written = write_folder(output, files, inputs=(spec, data, states))
    if plain and not as_json:
        print(f"wrote {len(written):,} files in {output}: cases.json lists the cases")
    else:
        print_files(written, as_json)
