"""Specs, and the bit-exact integer model of every unit.

>>> spec = HuffmanSpec(lengths=[2, 1, 3, 3])
>>> stream = encode(spec, [1, 0, 3])
>>> stream.data.hex(), stream.bits
('5c', 6)
>>> decode(spec, stream.data, 3).values.tolist()
[1, 0, 3]
"""

import sys

from .block import BlockSpec
from .ccsds121 import Ccsds121Spec
from .coding import decode, encode
from .huffman import HuffmanSpec, LoadableHuffmanSpec
from .jpeg import JpegComponent, JpegFileSpec, JpegSpec, JpegTable
from .multimodel import MultimodelSpec, Partition
from .oagr import OagrSpec
from .packet import Decoded, Encoded, Status
from .partitioned import PartitionedSpec
from .rice import RiceSpec
from .rls import RlsFormats, RlsSpec
from .rls.register_use import RegisterUse, measure_registers
from .spec import Budget, EncoderBudget, Spec
from .spec_file import load_spec, presets, save_spec
from .stepping import Decoder, Encoder
from .steps import Step
from .support.errors import BitmillError, CheckError, InputError, ToolError
from .tracing import Trace, trace_decode, trace_encode

__all__ = [
    "BitmillError",
    "BlockSpec",
    "Budget",
    "Ccsds121Spec",
    "CheckError",
    "Decoded",
    "Decoder",
    "Encoded",
    "Encoder",
    "EncoderBudget",
    "HuffmanSpec",
    "InputError",
    "JpegComponent",
    "JpegFileSpec",
    "JpegSpec",
    "JpegTable",
    "LoadableHuffmanSpec",
    "MultimodelSpec",
    "OagrSpec",
    "Partition",
    "PartitionedSpec",
    "RegisterUse",
    "RiceSpec",
    "RlsFormats",
    "RlsSpec",
    "Spec",
    "Status",
    "Step",
    "ToolError",
    "Trace",
    "decode",
    "encode",
    "load_spec",
    "measure_registers",
    "presets",
    "save_spec",
    "trace_decode",
    "trace_encode",
]

# Programs import public names from these paths too.
for _path, _name in {"errors": InputError, "huffman_loadable": LoadableHuffmanSpec, "rls_formats": RlsFormats}.items():
    sys.modules[f"{__name__}.{_path}"] = sys.modules[_name.__module__]
