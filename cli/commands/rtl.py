from ..options import Flow, FlowOption, FolderOutput, Json, Reset, ResetOption, SpecArgument
from ..output import print_files


def rtl(
    spec: SpecArgument,
    output: FolderOutput,
    flow: FlowOption = Flow.fpga,
    reset: ResetOption = Reset.sync,
    as_json: Json = False,
) -> None:
    """Write the Verilog, with benches, vectors, a FuseSoC core, the model in C and a README.

    \b
    Examples:
      bitmill rtl hpack -o hdl
      bitmill rtl hpack -o chip --flow asic --reset async
    """
    from ...model import load_spec
    from ...sim import write_handoff

    coder = load_spec(spec)
    paths = write_handoff(coder, output, flow=flow.value, reset=reset.value)
    if as_json:
        print_files(paths, as_json)
        return
    modules = [path for path in paths if path.name.endswith(("_decoder.v", "_encoder.v"))]
    readme = next(path for path in paths if path.suffix == ".md")
    print(f"wrote {' and '.join(map(str, modules))}")
    print(f"{readme} describes them and the {len(paths) - len(modules) - 1} files beside them")
