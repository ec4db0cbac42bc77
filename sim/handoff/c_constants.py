"""The constants and tables that each unit's `reference.c` reads. They are all of the C model that is generated."""

from collections.abc import Sequence
from functools import singledispatch
from itertools import accumulate

from ...model.ccsds121 import Ccsds121Spec
from ...model.codes.prefix import Code
from ...model.huffman import HuffmanSpec, LoadableHuffmanSpec
from ...model.jpeg import JpegSpec
from ...model.kernel.bits import index_bits
from ...model.multimodel import MultimodelSpec
from ...model.oagr import OagrSpec
from ...model.partitioned import PartitionedSpec
from ...model.predictor.format import WARM_UP_FRAMES, WEIGHT_LIMIT, learning_lag
from ...model.predictor.spec import ChannelSpec
from ...model.rice import RiceSpec
from ...model.rls import RlsSpec
from ...model.spec import Spec

Constants = dict[str, int | Sequence[int]]
"""An integer becomes a macro, and a sequence an array."""

SHORTCUT_BITS = 12
"""A spec's codes share about 2 ** this entries, each of which finds a short word in one step."""


def constants_of(spec: Spec) -> Constants:
    constants: Constants = {
        "LSB_FIRST": spec.bit_order == "lsb",
        "FRAME_LENGTH": spec.frame_length,
        "PADDING_ENDS_PACKET": spec.padding_ends_packet,
        "PREDICTS": False,
        "CODES": 0,
        "LOADS_CODE": False,
    }
    if isinstance(spec, ChannelSpec) and spec.predicts:
        return constants | _predictor(spec) | _unit(spec.residual_spec)
    return constants | _unit(spec)


def _predictor(spec: ChannelSpec) -> Constants:
    lag = learning_lag(spec.channels)
    reach = lag * spec.channels + max(spec.lms_distances) if spec.lms_distances else spec.channels
    return {
        "PREDICTS": True,
        "WIDTH": spec.width,
        "SAMPLES_SIGNED": spec.signed,
        "CHANNELS": spec.channels,
        "SECOND_DIFFERENCES": spec.predictor == "delta2",
        "TAPS": len(spec.lms_distances),
        "STEP_SHIFT": spec.lms_step_shift,
        "WEIGHT_LIMIT": WEIGHT_LIMIT,
        "LEARNING_LAG": lag,
        "HISTORY": 1 << reach.bit_length(),
        "WARM_UP_STAGES": len(WARM_UP_FRAMES),
        "warm_up_frames": WARM_UP_FRAMES,
        "distances": spec.lms_distances,
    }


def _prefix_codes(codes: Sequence[Sequence[Code]]) -> Constants:
    words = [word for code in codes for word in code]
    nodes = sum(len({str(word)[:end] for word in code for end in range(word.length)}) for code in codes)
    return {
        "CODES": len(codes),
        "CODE_NODES": nodes,
        "SHORTCUT_BITS": min(max(word.length for word in words), max(SHORTCUT_BITS - index_bits(len(codes)), 1)),
        "code_starts": [0, *accumulate(map(len, codes))],
        "word_bits": [word.value for word in words],
        "word_lengths": [word.length for word in words],
    }


def _rice_code(spec: RiceSpec) -> Constants:
    return {
        "WIDTH": spec.width,
        "RUN_BIT": spec.unary == "ones",
        "REMAINDER_FIRST": spec.remainder == "first",
        "LIMIT": 2 << spec.width if spec.limit == "none" else spec.limit,  # no run is that long
    }


def _value_range(spec: Spec) -> Constants:
    return {"MIN_VALUE": spec.value_range[0], "MAX_VALUE": spec.value_range[-1]}


@singledispatch
def _unit(spec: Spec) -> Constants:
    raise NotImplementedError(type(spec).__name__)


def has_c_model(spec: Spec) -> bool:
    return _unit.dispatch(type(spec)) is not _unit.dispatch(Spec)


@_unit.register
def _(spec: HuffmanSpec) -> Constants:
    return {"SIGNED": spec.signed, "ENTRIES": spec.entries} | _prefix_codes([spec.codewords])


@_unit.register
def _(spec: LoadableHuffmanSpec) -> Constants:
    return {
        "SIGNED": spec.signed,
        "ENTRIES": spec.entries,
        "LOADS_CODE": True,
        "MAX_LENGTH": spec.max_length,
        "LENGTH_BITS": spec.length_bits,
        "CODES": 1,
        # A canonical code leaves at most one branch unused at each length.
        "CODE_NODES": spec.entries + spec.max_length,
        "SHORTCUT_BITS": min(spec.max_length, SHORTCUT_BITS),
    }


@_unit.register
def _(spec: RiceSpec) -> Constants:
    return _rice_code(spec) | {
        "SIGNED": spec.signed,
        "CHANNELS": spec.channels,
        "K_ADAPTS": spec.k == "adaptive",
        "K_IS_GIVEN": spec.k == "block",
        "FIXED_K": spec.k_range.start,
        "START_K": spec.start_k,
        "MEAN_SHIFT": spec.mean_shift,
        "UNSEEN_FRAMES": spec.unseen_frames,
    }


@_unit.register
def _(spec: PartitionedSpec) -> Constants:
    constants: Constants = {
        **{f"SIGN_{sign.upper()}": spec.sign == sign for sign in ("jpeg", "last", "zigzag", "h264")},
        "INDEX_LSB_FIRST": spec.index_order == "lsb",
        "SETS": len(spec.sets),
        "set_firsts": [members.first for members in spec.sets],
        "set_index_bits": [members.index_bits for members in spec.sets],
        "set_sign_bits": [members.sign_bits for members in spec.sets],
    }
    return _value_range(spec) | constants | _prefix_codes([[members.code for members in spec.sets]])


@_unit.register
def _(spec: MultimodelSpec) -> Constants:
    chain = spec.chain
    constants: Constants = {
        "STATES": spec.states,
        "SENDS_STATE": spec.block is not None,
        "STATE_BITS": index_bits(spec.states),
        "PARTITIONS": len(chain.levels),
        "TAIL_START": chain.tail_start,
        "TAIL_SIZE": chain.tail_size,
        "TAIL_BITS": chain.tail_bits,
        "ORDERED": len(spec.order),
        "symbols_by_rank": spec.order,
        "ranks_by_symbol": sorted(range(len(spec.order)), key=spec.order.__getitem__),
        "partition_starts": [level.start for level in chain.levels],
        "state_models": [model for route in chain.routes for model in route],
        "model_sizes": [size for level in chain.levels for size in level.sizes],
    }
    return constants | _prefix_codes(chain.models)


@_unit.register
def _(spec: OagrSpec) -> Constants:
    return {
        "ALPHABET": spec.alphabet,
        "KERNEL_LINEAR": spec.kernel == "linear",
        "KERNEL_EXPONENTIAL": spec.kernel == "exponential",
        "GROWTH": spec.fixed.growth,
        "initial_counts": spec.fixed.initial,
        "kernel": [entry for row in spec.fixed.kernel for entry in row],
    }


@_unit.register
def _(spec: RlsSpec) -> Constants:
    solver, nlms = spec.form.solver, spec.form.nlms
    formats = {name.upper(): value for name, value in solver._asdict().items() if name not in ("taps", "step_padding")}
    constants: Constants = {
        "RICE_CODED": spec.coder == "rice",
        "CHANNELS": spec.channels,
        "ORDER": spec.order,
        "CROSS_TAPS": spec.cross_taps,
        "RANKING": spec.ranking,
        "SKIP_SHIFT": spec.form.skip_shift,
        "MEAN_SHIFT": spec.mean_shift,
        "NLMS_TAPS": nlms.taps,
        "NLMS_STEP_SHIFT": nlms.step_shift,
        "WEIGHT_FRACTION": nlms.weight_fraction,
        "WEIGHT_DROPPED": nlms.weight_dropped,
        "ENERGY_SHIFT": nlms.energy_shift,
        "ERROR_THRESHOLDS": len(spec.error_thresholds),
        "RANGE_THRESHOLDS": len(spec.range_thresholds),
        "error_thresholds": spec.error_thresholds,
        "range_thresholds": spec.range_thresholds,
    }
    return _rice_code(spec.rice) | formats | constants


@_unit.register
def _(spec: Ccsds121Spec) -> Constants:
    return _value_range(spec) | {
        "WIDTH": spec.width,
        "SIGNED": spec.signed,
        "J": spec.block,
        "INTERVAL": spec.reference_interval,
        "PREPROCESS": spec.preprocess,
        "PAD_INTERVALS": spec.pad_intervals,
        "IDENTIFIER_BITS": spec.identifier_bits,
        "SPLITS": len(spec.k_range),
    }


@_unit.register
def _(spec: JpegSpec) -> Constants:
    constants: Constants = {
        "RESTART_INTERVAL": spec.restart_interval,
        "MCU_BLOCKS": len(spec.mcu),
        "mcu_components": [block.component for block in spec.mcu],
        "mcu_dc_tables": [block.dc_row for block in spec.mcu],
        "mcu_ac_tables": [block.ac_row for block in spec.mcu],
    }
    codes = [[table.codes.get(symbol, Code(0, 0)) for symbol in range(256)] for table in spec.tables]
    return _value_range(spec) | constants | _prefix_codes(codes)
