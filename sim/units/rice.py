"""Coverage, small specs and random specs of the `rice` unit."""

from collections.abc import Iterable, Iterator

from ...model.kernel.bits import WORD_BITS
from ...model.rice.reference import RunningMean
from ...model.rice.spec import RiceSpec
from ...model.spec import Role, Spec
from .contract import Bin, Checks, Packet

LONG = f"over {WORD_BITS}"


class RiceChecks(Checks):
    spec: RiceSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, spec: RiceSpec) -> None:
        super().__init__(spec)
        self.has_invalid_codes = not all(spec.escapes(k) for k in spec.k_range)
        if spec.longest_run > 1 << 12:
            self.wild_bits = spec.k_range.start + 12

    def goals(self, role: Role) -> Iterator[Bin]:
        spec = self.spec
        for k in spec.k_range:
            for run in range(min(spec.run_cap(k), WORD_BITS + 1)):
                yield from self._bins(k, run)
            if spec.escapes(k):
                yield from self._bins(k, spec.run_cap(k))

    def hits(self, packet: Packet) -> Iterator[Bin]:
        spec = self.spec
        mean = RunningMean(spec)
        for value, given in zip(packet.values, packet.parameters, strict=True):
            folded = (value << 1) ^ (value >> 63) if spec.signed else value
            k = mean.k() if spec.k == "adaptive" else spec.k_range[given]
            mean.add(folded)
            yield from self._bins(k, folded >> k)

    def _bins(self, k: int, run: int) -> Iterable[Bin]:
        spec = self.spec
        escapes = run >= spec.run_cap(k)
        length = spec.run_cap(k) + spec.width + k * (spec.remainder == "first") if escapes else run + 1 + k
        return ("k", k), ("code length", length if length <= WORD_BITS else LONG), ("escape depth", int(escapes))

    def small_specs(self) -> Iterable[Spec]:
        yield RiceSpec(name="fixed", width=3, k=1)
        yield RiceSpec(name="escaping", width=3, signed=True, k="block", limit=2, unary="ones", remainder="first")
