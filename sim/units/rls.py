"""Coverage and random specs of the `rls` unit."""

from collections.abc import Iterator
from contextlib import suppress
from random import Random
from types import MappingProxyType

import numpy as np

from ...model.packet import SKIP_BITS
from ...model.rls.spec import RlsSpec
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from .contract import Bin, Checks, Packet


class RlsChecks(Checks):
    spec: RlsSpec  # pyright: ignore[reportIncompatibleVariableOverride]
    most = MappingProxyType({"order": 12, "cross_taps": 3, "channels": 3, "nlms_taps": 16})

    def goals(self, role: Role) -> Iterator[Bin]:
        yield from super().goals(role)
        yield from (("residual bits", bits) for bits in range(self.spec.width + 1))
        if self.spec.coder == "rice":
            yield from (("escape depth", depth) for depth in (0, 1))

    def end_alignments(self, role: Role) -> range:
        if self.spec.coder == "none":  # whole words, after the bits that a decoder skips
            return range(1 << SKIP_BITS if role == "decoder" else 1)
        return super().end_alignments(role)

    def hits(self, packet: Packet) -> Iterator[Bin]:
        yield from super().hits(packet)
        residuals, ks = self.spec.residuals(np.array(packet.values, np.int64))
        for residual, k in zip(residuals.tolist(), ks.tolist(), strict=True):
            folded = (residual << 1) ^ (residual >> 63)
            yield "residual bits", folded.bit_length()
            if self.spec.coder == "rice":
                yield "escape depth", int(folded >> k >= self.spec.rice.run_cap(k))

    def random_spec(self, rng: Random) -> Spec:
        """Of low order, since the clocks that a sample takes grow with it."""
        start = RlsSpec(order=rng.choice((2, 10)))
        spec = self.varied(start, rng)
        for key in ("error_thresholds", "range_thresholds"):
            with suppress(InputError):
                spec = spec.replace(**{key: sorted(rng.sample(range(1, 250), rng.choice((0, 0, 1, 2))))})
        return spec
