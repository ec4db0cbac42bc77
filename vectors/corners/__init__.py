"""Each unit's corner cases."""

from collections.abc import Callable
from typing import Any

from ...model.predictor.spec import ChannelSpec
from ...model.spec import Spec
from .block import BlockCorners
from .ccsds121 import Ccsds121Corners
from .contract import Corners
from .huffman import huffman_corners
from .jpeg_file import jpeg_corners
from .multimodel import MultimodelCorners
from .oagr import OagrCorners
from .partitioned import PartitionedCorners
from .predictor import PredictorCorners
from .rice import RiceCorners
from .rls import RlsCorners

CORNERS: dict[str, Callable[[Any], Corners]] = {
    "block": BlockCorners,
    "ccsds121": Ccsds121Corners,
    "huffman": huffman_corners,
    "jpeg": jpeg_corners,
    "multimodel": MultimodelCorners,
    "oagr": OagrCorners,
    "partitioned": PartitionedCorners,
    "rice": RiceCorners,
    "rls": RlsCorners,
}
"""The table of units."""


def corners_for(spec: Spec) -> Corners:
    if isinstance(spec, ChannelSpec) and spec.predicts:
        return PredictorCorners(spec, corners_for(spec.residual_spec))
    return CORNERS[spec.unit](spec)
