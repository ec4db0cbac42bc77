"""The most bytes that a packet of one block can take, whatever its symbols: a bound to size buffers by."""

from collections.abc import Sequence
from functools import singledispatch
from typing import NamedTuple

from .block.format import GROUP_DIGITS, METHOD_BITS
from .block.spec import BlockSpec
from .ccsds121.spec import Ccsds121Spec
from .huffman.loadable import HEAD_BYTES, LoadableHuffmanSpec
from .huffman.spec import HuffmanSpec
from .jpeg.format import BLOCK
from .jpeg.spec import JpegSpec
from .kernel.bits import WORD_BITS, index_bits
from .multimodel.spec import MultimodelSpec
from .oagr.spec import OagrSpec
from .packet import COUNT_BITS
from .predictor.spec import ChannelSpec
from .rls.spec import RlsSpec
from .spec import Spec

WHOLE_PACKET = 1 << COUNT_BITS
"""More symbols than any block has."""


class Cost(NamedTuple):
    """At most `bits` for each `symbols` symbols, or part of that many."""

    symbols: int
    bits: int


def worst_packet_bytes(spec: Spec, count: int) -> int:
    return -(-sum(-(-count // cost.symbols) * cost.bits for cost in worst_costs(spec)) // 8)


@singledispatch
def worst_costs(spec: Spec) -> Sequence[Cost]:
    """Their sum bounds a packet."""
    raise NotImplementedError(f"{spec.unit} states no worst case")


@worst_costs.register
def _(spec: ChannelSpec) -> Sequence[Cost]:
    return [Cost(1, spec.longest)]


@worst_costs.register
def _(spec: HuffmanSpec) -> Sequence[Cost]:
    return [Cost(1, max(code.length for code in spec.codewords))]


@worst_costs.register
def _(spec: LoadableHuffmanSpec) -> Sequence[Cost]:
    # The code is the best for the packet, so it is no worse than one of equal lengths.
    return [Cost(WHOLE_PACKET, 8 * HEAD_BYTES + spec.alphabet * spec.length_bits), Cost(1, index_bits(spec.alphabet))]


@worst_costs.register
def _(spec: MultimodelSpec) -> Sequence[Cost]:
    longest = spec.chain.costs().max(axis=1)
    if not spec.block:
        return [Cost(1, int(longest.max()))]
    # The encoder picks the cheapest state for each frame.
    return [Cost(spec.block, index_bits(spec.states)), Cost(1, int(longest.min()))]


@worst_costs.register
def _(spec: OagrSpec) -> Sequence[Cost]:
    return [Cost(spec.frame, 1), Cost(1, min(spec.run_cap(k) + k for k in (0, 1)))]


@worst_costs.register
def _(spec: RlsSpec) -> Sequence[Cost]:
    return [Cost(1, spec.rice.longest if spec.coder == "rice" else WORD_BITS)]


@worst_costs.register
def _(spec: Ccsds121Spec) -> Sequence[Cost]:
    # No option is chosen that is longer than the samples as they are.
    padding = [Cost(spec.block * spec.reference_interval, 7)] if spec.pad_intervals else []
    return [Cost(spec.block, spec.identifier_bits + spec.block * spec.width), *padding]


@worst_costs.register
def _(spec: JpegSpec) -> Sequence[Cost]:
    # A symbol's low digit counts the bits that follow its code. Each byte, the padded one too, may be stuffed.
    longest = max(code.length + (symbol & 15) for table in spec.tables for symbol, code in table.codes.items())
    interval = spec.restart_interval * len(spec.mcu) * BLOCK
    return [Cost(1, 2 * longest), Cost(interval, 2 * 7 + 16) if interval else Cost(WHOLE_PACKET, 2 * 7)]


@worst_costs.register
def _(spec: BlockSpec) -> Sequence[Cost]:
    form, width = spec.form, spec.width
    if spec.method == "bitwise":
        # The nearest level of probability costs under 1.04 bits a bit, and the coder's rounding under 0.01 more.
        return [Cost(spec.block, width * form.level_bits + 3), Cost(1, width), Cost(16, width)]
    groups, rest = divmod((1 << width) - 1, GROUP_DIGITS)
    by_digits = form.group_bits[min(1 << width, form.longest + 1)]
    table = int(groups * by_digits[GROUP_DIGITS] + by_digits[rest])
    # A block's Huffman code is no worse than one of equal lengths, and `auto` is no worse than `oh1`.
    if spec.method != "zgh":
        return [Cost(spec.block, table + {"oh1": 0, "oh2": width, "auto": METHOD_BITS}[spec.method]), Cost(1, width)]
    # Where zeros are few, a run of none adds a bit to each sample. Longer runs save more than their codes cost.
    return [Cost(spec.block, form.run_field_bits + width + table + 1), Cost(1, width + 1 + (width == 1))]
