from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..options import Column, DataArgument, Differences, Dtype, Json, States
from ..output import note, print_json, progress

# `sweep` takes these too.
Models = Annotated[int | None, Option(metavar="M", help="Cluster the blocks into M states.")]
Block = Annotated[int | None, Option(metavar="N", help="Symbols in a block.")]
Histogram = Annotated[bool, Option("--histogram", help="DATA is counts, a row for each state.")]
MaxLength = Annotated[int | None, Option(metavar="BITS", help="The longest code.")]
MaxEscapes = Annotated[int | None, Option(metavar="N", help="The most escapes that a symbol may take.")]
Alphabet = Annotated[int | None, Option(metavar="K", help="Give a code to every value below K.")]


def design(
    unit: Annotated[str, Argument(metavar="UNIT", help="The unit to design, such as huffman or multimodel.")],
    data: DataArgument,
    output: Annotated[Path, Option("--output", "-o", metavar="SPEC", help="The TOML file to write.")],
    states: States = None,
    models: Models = None,
    block: Block = None,
    histogram: Histogram = False,
    budget_elements: Annotated[int | None, Option(metavar="T", help="The most table entries.")] = None,
    budget_bits: Annotated[int | None, Option(metavar="B", help="The most memory bits in the decoder.")] = None,
    method: Annotated[str | None, Option(metavar="NAME", help="For multimodel: general, simplified or lee.")] = None,
    max_length: MaxLength = None,
    max_escapes: MaxEscapes = None,
    max_loss: Annotated[float | None, Option(metavar="R", help="The relative loss allowed, such as 0.02.")] = None,
    alphabet: Alphabet = None,
    dtype: Dtype = None,
    column: Column = None,
    differences: Differences = True,
    as_json: Json = False,
) -> None:
    """Design a spec for your data and budget.

    \b
    Example:
      bitmill design multimodel photo.pgm --models 8 --block 32 --budget-elements 512 -o photo.toml
    """
    from ...model import InputError, save_spec
    from ...model import design as designing
    from ...model.media import Data, read_data, read_histogram
    from ...model.support.files import require_distinct
    from ...rtl.sizing.counting import module_size
    from ..inputs import read_states

    require_distinct(output, data, states)
    source = read_histogram(data) if histogram else read_data(data, dtype=dtype, column=column)
    with progress() as report:
        result = designing.design(
            unit,
            source,
            states=read_states(states, dtype),
            histogram=histogram,
            differences=differences,
            budget_elements=budget_elements,
            budget_bits=budget_bits,
            method=method,
            models=models,
            block=block,
            max_length=max_length,
            max_escapes=max_escapes,
            max_loss=max_loss,
            alphabet=alphabet,
            progress=report,
        )
    spec = result.spec
    if isinstance(source, Data):
        note(source.describe(differences=differences and spec.codes_differences))
    memory_bits = module_size(spec, "decoder").memory_bits
    if budget_bits is not None and memory_bits > budget_bits:
        raise InputError(f"a budget of {budget_bits} bits is too small: this design needs {memory_bits}")
    save_spec(spec, output)
    figures = {"bits_per_symbol": result.bits_per_symbol, "elements": spec.elements, "memory_bits": memory_bits}
    if as_json:
        print_json({**figures, **result.details})
        return
    print(f"wrote {output}")
    for name, value in {**figures, **result.details}.items():
        print(f"  {name.replace('_', ' ')}: {round(value, 4) if isinstance(value, float) else value}")
