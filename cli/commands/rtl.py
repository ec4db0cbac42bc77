from ..options import Flow, FlowOption, FolderOutput, Json, Reset, ResetOption, SpecArgument
from ..output import print_files


def rtl(
    spec: SpecArgument,
    output: FolderOutput,
    flow: FlowOption = Flow.fpga,
    reset: ResetOption = Reset.sync,
    as_json: Json = False,
) -> None:
    """Write the Verilog, with a bench, vectors, a FuseSoC core, a C header and a README.

    \b
    Examples:
      bitmill rtl hpack -o hdl
      bitmill rtl hpack -o chip --flow asic --reset async
    """
    from ...model import load_spec
    from ...sim import write_handoff

    coder = load_spec(spec)
    print_files(write_handoff(coder, output, flow=flow.value, reset=reset.value), as_json)
