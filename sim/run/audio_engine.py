"""Lets `compress_file` and `decompress_file` run an audio profile in the simulated RTL."""

from dataclasses import dataclass

from ...model.kernel.bits import Integers
from ...model.packet import Decoded, Encoded
from ...model.spec import Spec
from ...model.support.progress import Progress
from .engine import decode_in_rtl, encode_in_rtl


@dataclass
class RtlEngine:
    """Pass one as `engine`. The Verilog predicts and codes; a difference from the model is a `CheckError`."""

    simulator: str | None = None
    progress: Progress | None = None
    clocks: int = 0
    """Of all packets so far, with no stalls."""

    def encode(self, spec: Spec, values: Integers) -> Encoded:
        encoded = encode_in_rtl(spec, values, simulator=self.simulator, progress=self.progress)
        self.clocks += encoded.clocks
        return encoded

    def decode(self, spec: Spec, data: bytes, count: int) -> Decoded:
        decoded = decode_in_rtl(spec, data, count, simulator=self.simulator, progress=self.progress)
        self.clocks += decoded.clocks
        return decoded
