"""The table of units. Each has a folder here, a default preset of its name, and a row in every other layer's table."""

from .block import BlockSpec
from .huffman import HuffmanSpec
from .multimodel import MultimodelSpec
from .oagr import OagrSpec
from .partitioned import PartitionedSpec
from .rice import RiceSpec
from .rls import RlsSpec
from .spec import Spec
from .support.schema import require_choice

SPECS: dict[str, type[Spec]] = {
    "block": BlockSpec,
    "huffman": HuffmanSpec,
    "multimodel": MultimodelSpec,
    "oagr": OagrSpec,
    "partitioned": PartitionedSpec,
    "rice": RiceSpec,
    "rls": RlsSpec,
}


def unit_names() -> tuple[str, ...]:
    return tuple(SPECS)


def spec_class(unit: object) -> type[Spec]:
    require_choice("unit", unit, SPECS)
    return SPECS[str(unit)]
