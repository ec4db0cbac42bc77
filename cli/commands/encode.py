from pathlib import Path
from typing import Annotated

from typer import Option

from ..options import (
    Column,
    DataArgument,
    Differences,
    Dtype,
    Engine,
    EngineOption,
    Json,
    Radix,
    Simulator,
    SpecArgument,
    States,
)
from ..output import beside, print_counts, progress


def encode(
    spec: SpecArgument,
    data: DataArgument,
    output: Annotated[Path, Option("--output", "-o", metavar="STREAM", help="The file of coded bytes to write.")],
    states: States = None,
    engine: EngineOption = Engine.model,
    sim: Simulator = None,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Code data as a bare stream.

    \b
    Example:
      bitmill encode rice values.csv -o values.bits
    """
    from ... import model
    from ...model.media import read_data
    from ...model.support.files import require_distinct, write_bytes
    from ..inputs import columns_for, read_states, values_for

    require_distinct(output, spec, data, states)
    coder, given = model.load_spec(spec), read_states(states, dtype)
    columns = columns_for(data, column, coder.channel_count)
    values = values_for(coder, read_data(data, dtype=dtype, column=columns, radix=radix), differences)
    if engine == Engine.rtl:
        from ...sim import encode_in_rtl

        with progress() as report:
            stream = encode_in_rtl(coder, values, states=given, simulator=sim, progress=report)
        clocks = {"clocks": stream.clocks}
    else:
        stream, clocks = model.encode(coder, values, states=given), {}
    write_bytes(output, stream.data)
    with beside(output):
        print_counts({"symbols": stream.symbols, "bits": stream.bits, **clocks}, output, as_json)
