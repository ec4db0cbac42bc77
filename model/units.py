"""The table of units. Each has a folder here, a default preset of its name, and a row in every other layer's table."""

from types import ModuleType
from typing import NamedTuple

from .block import BlockSpec
from .block import reference as block_reference
from .ccsds121 import Ccsds121Spec
from .ccsds121 import reference as ccsds121_reference
from .huffman import HuffmanSpec
from .huffman import reference as huffman_reference
from .jpeg import JpegSpec
from .jpeg import reference as jpeg_reference
from .multimodel import MultimodelSpec
from .multimodel import reference as multimodel_reference
from .oagr import OagrSpec
from .oagr import reference as oagr_reference
from .partitioned import PartitionedSpec
from .partitioned import reference as partitioned_reference
from .rice import RiceSpec
from .rice import reference as rice_reference
from .rls import RlsSpec
from .rls import reference as rls_reference
from .spec import Spec
from .support.schema import require_choice


class Unit(NamedTuple):
    spec: type[Spec]
    reference: ModuleType
    """Has `encode` and `decode`, which yield a `Step` for each symbol."""


UNITS = {
    "block": Unit(BlockSpec, block_reference),
    "ccsds121": Unit(Ccsds121Spec, ccsds121_reference),
    "huffman": Unit(HuffmanSpec, huffman_reference),
    "jpeg": Unit(JpegSpec, jpeg_reference),
    "multimodel": Unit(MultimodelSpec, multimodel_reference),
    "oagr": Unit(OagrSpec, oagr_reference),
    "partitioned": Unit(PartitionedSpec, partitioned_reference),
    "rice": Unit(RiceSpec, rice_reference),
    "rls": Unit(RlsSpec, rls_reference),
}


def unit_names() -> tuple[str, ...]:
    return tuple(UNITS)


def spec_class(unit: object) -> type[Spec]:
    require_choice("unit", unit, UNITS)
    return UNITS[str(unit)].spec
