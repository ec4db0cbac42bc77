from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..options import Differences, Dtype, Engine, EngineOption, Json, Simulator, SpecArgument, States
from ..output import beside, note, print_counts, progress


def decode(
    spec: SpecArgument,
    stream: Annotated[Path, Argument(metavar="STREAM", help="The coded bytes, or -.")],
    output: Annotated[Path, Option("--output", "-o", metavar="DATA", help="Its extension picks the form.")],
    count: Annotated[int | None, Option(metavar="N", help="How many symbols, unless the stream shows it.")] = None,
    states: States = None,
    skip_bits: Annotated[int, Option(metavar="N", help="Bits before the first symbol.")] = 0,
    like: Annotated[Path | None, Option(metavar="FILE", help="Audio or an image with the output's shape.")] = None,
    engine: EngineOption = Engine.model,
    sim: Simulator = None,
    dtype: Dtype = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Decode a bare stream.

    \b
    Example:
      bitmill decode rice values.bits --count 1000 -o values.npy
    """
    from ... import model
    from ...model.media import read_data, write_data
    from ...model.media.files.data import RAW_SUFFIXES, TYPED_SUFFIXES, dtype_remark
    from ...model.support.files import read_bytes, require_distinct
    from ..inputs import read_states, wants_differences

    require_distinct(output, spec, stream, states, like)
    coder, data, given = model.load_spec(spec), read_bytes(stream), read_states(states, dtype)
    shape = None if like is None else read_data(like).signal
    if like is not None and shape is None:
        raise model.InputError(f"--like takes audio or an image, and {like} is neither")
    differences = wants_differences(differences, coder, shape)
    if engine == Engine.rtl:
        from ...sim import decode_in_rtl

        with progress() as report:
            result = decode_in_rtl(
                coder, data, count, states=given, skip_bits=skip_bits, simulator=sim, progress=report
            )
        clocks = {"clocks": result.clocks}
    else:
        result, clocks = model.decode(coder, data, count, states=given, skip_bits=skip_bits), {}
    is_for_states = (
        states is not None and states.suffix.lower() in RAW_SUFFIXES and output.suffix.lower() in TYPED_SUFFIXES
    )
    write_data(
        output, coder, result.values, dtype=None if is_for_states else dtype, like=shape, differences=differences
    )
    note(dtype_remark(dtype))
    with beside(output):
        print_counts({"symbols": result.symbols, "bits": result.bits, **clocks}, output, as_json)
