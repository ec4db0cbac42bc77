from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..options import Column, DataArgument, Differences, Dtype, Json, Radix, Sides, States
from ..output import beside, note, print_json, progress

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ...model.design import Design

# `sweep` takes these too.
Models = Annotated[int | None, Option(metavar="M", help="Cluster the frames into M states.")]
Block = Annotated[int | None, Option(metavar="N", help="Symbols in a frame, or in a CCSDS block.")]
Histogram = Annotated[bool, Option("--histogram", help="DATA is symbol,count rows, or a row of counts for each state.")]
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
    codes: Annotated[
        bool, Option("--codes", help="DATA is a finished code: symbol,code or symbol,length rows.")
    ] = False,
    budget_elements: Annotated[int | None, Option(metavar="T", help="The decoder's limit of table entries.")] = None,
    budget_bits: Annotated[int | None, Option(metavar="B", help="The most memory bits in the decoder.")] = None,
    encoder_budget_bits: Annotated[int | None, Option(metavar="B", min=0, help="The same in the encoder.")] = None,
    symbols_per_clock: Annotated[float | None, Option(metavar="N", help="The least throughput.")] = None,
    symbols_per_second: Annotated[float | None, Option(metavar="N", help="The same, routed for --target.")] = None,
    target: Annotated[str | None, Option(metavar="FPGA", help="For --symbols-per-second; by default ecp5.")] = None,
    role: Annotated[Sides | None, Option(help="Whose throughput that is; by default the decoder's.")] = None,
    method: Annotated[str | None, Option(metavar="NAME", help="One of those on the unit's page, such as lee.")] = None,
    max_length: MaxLength = None,
    max_escapes: MaxEscapes = None,
    max_loss: Annotated[float | None, Option(metavar="R", help="The relative loss allowed, such as 0.02.")] = None,
    alphabet: Alphabet = None,
    sampling: Annotated[
        str | None, Option(metavar="HxV,...", help="For jpeg: each component's 8x8 blocks in an MCU.")
    ] = None,
    channels: Annotated[int | None, Option(metavar="N", help="DATA is a signal of N interleaved channels.")] = None,
    width: Annotated[int | None, Option(metavar="BITS", min=1, help="A sample's bits; by default whole bytes.")] = None,
    packet_symbols: Annotated[
        int | None, Option(metavar="N", help="Code packets of N symbols, with no command port.")
    ] = None,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Design a spec for your data and budget.

    \b
    Example:
      bitmill design multimodel photo.pgm --models 8 --block 32 --budget-elements 512 -o photo.toml
    """
    from ...model import InputError
    from ...model import design as designing
    from ...model.media import Data
    from ...model.support.files import require_distinct
    from ...model.units import spec_class
    from ...rtl.sizing.encoder_budget import within_encoder_budget
    from ..inputs import columns_for, read_source, read_states, wants_differences

    def fast_enough(found: "Design", values: "ArrayLike", **source: Any) -> "Design":
        from ...sim import for_throughput

        rates: dict[str, Any] = {"symbols_per_clock": symbols_per_clock, "symbols_per_second": symbols_per_second}
        rates["role"] = (role or Sides.decoder).value
        with progress() as report:
            return for_throughput(found, values, **source, **rates, target=target or "ecp5", progress=report)

    require_distinct(output, data, states)
    wants_speed = symbols_per_clock is not None or symbols_per_second is not None
    if target is not None and symbols_per_second is None:
        raise InputError("--target says where --symbols-per-second is to be reached: give both")
    if role is not None and not wants_speed:
        raise InputError("--role says which module must reach --symbols-per-clock or --symbols-per-second: give one")
    if codes:
        choices = states, models, block, method, max_length, max_escapes, max_loss, alphabet, sampling, dtype, column
        choices += channels, width, packet_symbols
        if unit != "huffman" or histogram or differences or any(choice is not None for choice in choices):
            raise InputError(
                "--codes gives a finished code: use it with `design huffman`, "
                "and no option but a budget, a throughput or --radix"
            )
        result = _given_code(data, budget_bits, budget_elements, radix)
        if encoder_budget_bits is not None:
            result = within_encoder_budget(result, None, encoder_budget_bits)
        if wants_speed:
            lengths = result.spec.code_length_curves()["code"]
            result = fast_enough(result, (lengths > 0) * 0.5**lengths, histogram=True)
        _save(result, output, budget_bits, as_json)
        return
    if channels is not None and differences:
        raise InputError("with --channels the predictor is given the samples themselves: leave out --differences")
    column = columns_for(data, column, channels)
    source, given_states = read_source(data, histogram, dtype, column, radix), read_states(states, dtype)
    differences = wants_differences(differences, spec_class(unit), source.signal if isinstance(source, Data) else None)

    def designed(decoder_bits: int | None) -> "Design":
        with progress() as report:
            return designing.design(
                unit,
                source,
                states=given_states,
                histogram=histogram,
                differences=differences,
                budget_elements=budget_elements,
                budget_bits=decoder_bits,
                method=method,
                models=models,
                block=block,
                max_length=max_length,
                max_escapes=max_escapes,
                max_loss=max_loss,
                alphabet=alphabet,
                sampling=sampling,
                channels=channels,
                width=width,
                packet_symbols=packet_symbols,
                progress=report,
            )

    result = designed(budget_bits)
    if encoder_budget_bits is not None:
        result = within_encoder_budget(result, designed, encoder_budget_bits)
    if isinstance(source, Data):
        note(source.describe(differences=differences and result.spec.codes_differences))
        if (found := source.channels or 1) > 1 and result.spec.channel_count == 1:
            way = f"--channels {found}" if unit in ("rice", "partitioned") else f"design rice --channels {found}"
            note(f"the data has {found} channels, which this design mixes: `{way}` gives each its own predictor")
    if wants_speed:
        values = source.values(result.spec, differences=differences) if isinstance(source, Data) else source
        used_states = given_states if result.spec.parameter_count > 1 else None
        result = fast_enough(result, values, states=used_states, histogram=histogram)
    _save(result, output, budget_bits, as_json)


def _given_code(path: Path, bits: int | None, elements: int | None, radix: int | None) -> "Design":
    from ...model.design.huffman import adopt
    from ...model.media.files.tables.code import read_code
    from ...model.spec import Budget

    spec, remarks = read_code(path, Budget(bits=bits, elements=elements), radix)
    note(remarks)
    return adopt(spec)


def _save(result: "Design", output: Path, budget_bits: int | None, as_json: bool) -> None:
    from ...model import InputError, save_spec
    from ...rtl.sizing.counting import module_size

    spec = result.spec
    memory_bits = module_size(spec, "decoder").memory_bits
    if budget_bits is not None and memory_bits > budget_bits:
        raise InputError(f"a budget of {budget_bits} bits is too small: this design's decoder needs {memory_bits}")
    encoder_bits = module_size(spec, "encoder").memory_bits if "encoder" in spec.roles else None
    if encoder_bits and (limit := spec.budget.of("encoder").bits) is not None and encoder_bits > limit:
        raise InputError(f"a budget of {limit} bits is too small: this design's encoder needs {encoder_bits}")
    save_spec(spec, output)
    figures = {"bits_per_symbol": result.bits_per_symbol, "elements": spec.elements, "memory_bits": memory_bits}
    figures |= {} if encoder_bits is None else {"encoder_memory_bits": encoder_bits}
    with beside(output):
        if as_json:
            print_json({**figures, **result.details})
            return
        print(f"wrote {output}")
        for name, value in {**figures, **result.details}.items():
            label = f"decoder {name}" if name in ("elements", "memory_bits") else name
            print(f"  {label.replace('_', ' ')}: {round(value, 4) if isinstance(value, float) else value}")
