import shlex
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from ..options import Column, Differences, Dtype, Json, Radix, Reset, ResetOption, Simulator, SpecArgument, States
from ..output import fail_if, note, print_json, print_table, progress
from ..unused import is_given


def size(
    context: Context,
    spec: SpecArgument,
    target: Annotated[str | None, Option(metavar="FPGA", help="Synthesize: ecp5, ecp5-25k, ice40 or xilinx7.")] = None,
    seeds: Annotated[int, Option(min=0, help="Route this many times, for the median; 0 for area alone.")] = 1,
    liberty: Annotated[Path | None, Option(metavar="FILE", help="Map the ASIC form to these standard cells.")] = None,
    reset: ResetOption = Reset.sync,
    html: Annotated[Path | None, Option(metavar="FILE", help="Also write a datasheet.")] = None,
    data: Annotated[Path | None, Option("--input", metavar="DATA", help="Measure clocks per symbol on this.")] = None,
    link_rate: Annotated[float | None, Option(metavar="BITS", help="Size FIFOs for a link of BITS a clock.")] = None,
    source_rate: Annotated[
        float | None, Option(metavar="SYMBOLS", help="Symbols that arrive in a clock; by default 1.")
    ] = None,
    states: States = None,
    sim: Simulator = None,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = None,
    as_json: Json = False,
) -> None:
    """Count memory, clocks and area, and check the budget.

    \b
    Examples:
      bitmill size huffman --target ecp5 --input photo.pgm --html huffman.html
      bitmill size signal-delta --input adc.npy --link-rate 6
      bitmill size rice --liberty cells.lib
    """
    from ... import model, rtl
    from ...model.spec import FileSpec
    from ...model.support.files import require_distinct, write_bytes
    from ...rtl.sizing.counting import budget_use, module_size
    from ...rtl.sizing.figures import REGISTER_COLUMNS, area_note, budget_scope, figures
    from ...sim import measure_clocks, measure_link
    from ..inputs import read_states, read_values

    if html is not None:
        require_distinct(html, spec, data, states, liberty)
    coder, given = model.load_spec(spec), read_states(states, dtype)
    routes = target is not None or any(coder.budget.of(role).needs_synthesis for role in coder.roles)
    if is_given(context, "seeds") and not routes:
        raise model.InputError("--seeds has no effect without --target")
    if is_given(context, "reset") and not routes and liberty is None:
        raise model.InputError("--reset has no effect without --target or --liberty")
    if data is None and (link_rate, source_rate) != (None, None):
        raise model.InputError("a link is sized for your data: give --input too")
    link = None
    values, measured, rate = read_values(coder, data, dtype, column, differences, radix), None, None
    with progress() as report:
        if values is not None:
            simulation: dict[str, Any] = {"states": given, "simulator": sim, "progress": report}
            if "encoder" in coder.roles or (link_rate, source_rate) != (None, None):
                pace = 1 if source_rate is None else source_rate
                link = measure_link(coder, values, link_rate=link_rate, source_rate=pace, **simulation)
            measured = measure_clocks(coder, values, **simulation)
            is_file = isinstance(coder, FileSpec)
            coded = (
                model.decode(coder, values.tobytes(), None) if is_file else model.encode(coder, values, states=given)
            )
            rate = coded.bits / coded.symbols
            if (
                link
                and link_rate
                and (measured["encoder"] - 1 / link.source_rate) * len(values)
                > 2 * module_size(coder, "encoder").latency
            ):
                note(
                    f"the encoder takes only {1 / measured['encoder']:.4f} symbols a clock, so the input FIFO's depth "
                    "grows with the input's length: give a lower --source-rate"
                )
        sized = rtl.size(
            coder,
            target=target,
            seeds=seeds,
            liberty=liberty,
            reset=reset.value,
            measured=measured,
            link=link,
            registers=() if values is None else model.measure_registers(coder, values),
            progress=report,
        )
    if html is not None:
        command = shlex.join(["bitmill", *context.obj])
        write_bytes(html, rtl.datasheet(coder, sized, bits_per_symbol=rate, command=command).encode(errors="replace"))
        note(f"wrote {html}")

    note(sized.decoder.area and area_note(sized.decoder.area))
    modules: dict[str, dict[str, Any]] = {role: figures(getattr(sized, role), rate) for role in coder.roles}
    if as_json:
        budget = {"budget": coder.budget.model_dump(exclude_none=True), "overruns": sized.overruns}
        registers = {"registers": [asdict(register) for register in sized.registers]} if sized.registers else {}
        print_json({**modules, "encoder": modules.get("encoder"), "elements": sized.elements, **registers, **budget})
    else:
        _print_modules(modules)
        if sized.registers:
            print_table(REGISTER_COLUMNS, [astuple(register) for register in sized.registers])
            print()
        uses = [(role, *use) for role in coder.roles for use in budget_use(coder, role, getattr(sized, role))]
        print_table(("module", "resource", "used", "budget"), uses)
        print(budget_scope(coder))
    fail_if(sized.overruns)


def _print_modules(modules: dict[str, dict[str, Any]]) -> None:
    from ...rtl.sizing.figures import device, figure_rows

    memories = [
        (role, memory["name"], memory["width"], memory["depth"], memory["width"] * memory["depth"])
        for role, module in modules.items()
        for memory in module["memories"]
    ]
    if memories:
        print_table(("module", "memory", "width", "depth", "bits"), memories)
        print()
    print_table((device(modules.values()), *modules), figure_rows(modules))
    for role, module in modules.items():
        if path := module.get("critical_path"):
            delays = f"{path['logic_ns']} ns of logic, {path['routing_ns']} ns of routing"
            print(f"{role}'s critical path: {path['start']} to {path['end']} ({delays})")
        elif "note" in module:
            print(f"{role}: no clock rate, since {module['note']}")
    print()
