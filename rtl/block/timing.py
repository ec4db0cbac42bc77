"""The block decoder's clock counts."""

from ...model.block.format import Method
from ...model.block.spec import BlockSpec
from ..lib.loaded_code import STAGES, build_clocks
from ..shell.core import Timing
from .bitwise import worst_sample_clocks
from .lengths import reading_clocks

RUN_FIELD_CLOCKS = 2


def header_clocks(spec: BlockSpec, method: Method, top: int, *, sole: bool = False) -> int:
    """Before the first sample of a block whose highest rank is `top`. With `sole` its code has one symbol."""
    # The field that names the method.
    clocks = int(spec.method == "auto")
    if method == Method.BITWISE:
        return clocks + spec.width
    size = {Method.OH1: 1 << spec.width, Method.OH2: top + 1, Method.ZGH: top}[method]
    # ZGH's field is read and then looked up. One more clock finds the table's size.
    clocks += RUN_FIELD_CLOCKS * (method == Method.ZGH) + (size > 0)
    if size > 1:
        clocks += reading_clocks(spec.form, size) + (0 if sole else build_clocks(spec.code_layout, size))
    return clocks


def timing(spec: BlockSpec) -> Timing:
    """The clocks a sample include the headers of full blocks, so that a throughput budget is not flattered."""
    # A block of zeros is the quickest, and `auto` gives it the shortest header.
    for_zeros = Method.OH2 if spec.width <= spec.form.run_field_bits else Method.ZGH
    quickest = for_zeros if spec.method == "auto" else spec.methods[0]
    header = header_clocks(spec, quickest, 0, sole=True)
    sample = spec.width if quickest == Method.BITWISE else 1

    loads = {method: header_clocks(spec, method, (1 << spec.width) - 1) for method in spec.methods}
    worst = max(
        load / spec.block + (worst_sample_clocks(spec.form) if method == Method.BITWISE else 1)
        for method, load in loads.items()
    )
    # The sample's last clock is the first of the stages.
    return Timing(header + sample - 1 + len(STAGES), sample + header / spec.block, worst, max(loads.values()))
