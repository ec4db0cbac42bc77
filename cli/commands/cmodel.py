from ..options import FolderOutput, Json, SpecArgument
from ..output import note, print_files


def cmodel(spec: SpecArgument, output: FolderOutput, as_json: Json = False) -> None:
    """Write the model in C99, with a command-line tool and a SystemVerilog DPI package.

    \b
    Example:
      bitmill cmodel signal-lms -o host
    """
    from ...model import load_spec
    from ...sim.handoff.c_model import c_roles, write_c_model

    coder = load_spec(spec)
    print_files(write_c_model(coder, output), as_json)
    if "encoder" in set(coder.roles) - set(c_roles(coder)):
        note("the loadable encoder has no model in C, so these files only decode")
