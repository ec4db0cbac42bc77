from ..options import Column, Differences, Dtype, FolderOutput, Input, Json, Radix, Seed, SpecArgument, States
from ..output import print_files


def vectors(
    spec: SpecArgument,
    output: FolderOutput,
    data: Input = None,
    states: States = None,
    seed: Seed = 0,
    dtype: Dtype = None,
    column: Column = None,
    radix: Radix = None,
    differences: Differences = True,
    as_json: Json = False,
) -> None:
    """Write golden vectors: $readmemh files and a manifest.

    \b
    Example:
      bitmill vectors huffman -o golden --input photo.pgm
    """
    from ...model import load_spec
    from ...model.support.files import write_folder
    from ...vectors import make_vectors
    from ...vectors.folder import vector_files
    from ..inputs import read_states, read_values

    coder = load_spec(spec)
    values = read_values(coder, data, dtype, column, differences, radix)
    made = make_vectors(coder, seed=seed, values=values, states=read_states(states, dtype))
    print_files(write_folder(output, vector_files(made), inputs=(spec, data, states)), as_json)
