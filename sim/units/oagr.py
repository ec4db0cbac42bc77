"""Coverage, small specs and random specs of the `oagr` unit."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from random import Random
from types import MappingProxyType

from ...model.oagr.spec import OagrSpec
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from .contract import Bin, Checks, Packet


class OagrChecks(Checks):
    spec: OagrSpec  # pyright: ignore[reportIncompatibleVariableOverride]
    most = MappingProxyType({"alphabet": 36, "frame": 70})

    def goals(self, role: Role) -> Iterator[Bin]:
        for rank in self.spec.value_range:
            yield from (("table entry", rank), *self._bins(1, rank))
            # An encoder would never pick order 0 for a frame with a high rank.
            yield from self._bins(0, rank if role == "decoder" else 0)

    def hits(self, packet: Packet) -> Iterator[Bin]:
        yield from (("table entry", value) for value in packet.values)
        bits, position = packet.bits, 0
        for frame in packet.frames():
            order, position = int(bits[position]), position + 1
            for _ in frame:
                stop = bits.index("1", position)
                yield from self._bins(order, (stop - position) << order | (order and int(bits[stop + 1])))
                position = stop + 1 + order

    @staticmethod
    def _bins(order: int, rank: int) -> Iterable[Bin]:
        return ("order", order), ("rank", rank), ("code length", (rank >> order) + 1 + order)

    def small_specs(self) -> Iterable[Spec]:
        yield OagrSpec(name="small", alphabet=3, frame=2, sigma=2.0)

    def random_spec(self, rng: Random) -> Spec:
        spec = self.varied(self.spec.replace(initial="artificial"), rng)
        for key in ("sigma", "delta", "gain", "decay"):
            if (value := getattr(spec, key)) is not None:
                with suppress(InputError):
                    spec = spec.replace(**{key: rng.uniform(0.5, 1) if key == "decay" else value * rng.uniform(0.2, 3)})
        with suppress(InputError):
            spec = spec.replace(
                initial=rng.choice(("flat", "artificial", [rng.randint(1, 50) for _ in spec.value_range]))
            )
        return spec
