"""Each unit's coverage bins, small specs for proofs, and random specs for the soak."""

from collections.abc import Callable
from typing import Any

from ...model.predictor.spec import ChannelSpec
from ...model.spec import Spec
from .block import BlockChecks
from .ccsds121 import Ccsds121Checks
from .contract import Checks
from .huffman import huffman_checks
from .jpeg_file import jpeg_checks
from .multimodel import MultimodelChecks
from .oagr import OagrChecks
from .partitioned import PartitionedChecks
from .predictor import PredictorChecks
from .rice import RiceChecks
from .rls import RlsChecks

CHECKS: dict[str, Callable[[Any], Checks]] = {
    "block": BlockChecks,
    "ccsds121": Ccsds121Checks,
    "huffman": huffman_checks,
    "jpeg": jpeg_checks,
    "multimodel": MultimodelChecks,
    "oagr": OagrChecks,
    "partitioned": PartitionedChecks,
    "rice": RiceChecks,
    "rls": RlsChecks,
}
"""The table of units."""


def checks_for(spec: Spec) -> Checks:
    if isinstance(spec, ChannelSpec) and spec.predicts:
        return PredictorChecks(spec, checks_for(spec.residual_spec))
    return CHECKS[spec.unit](spec)
