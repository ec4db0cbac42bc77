"""Coverage and random specs of the `ccsds121` unit."""

from collections.abc import Iterator
from random import Random

from ...model.ccsds121.reference import EXTENSION, RAW, SPLIT, ZERO
from ...model.ccsds121.spec import BLOCK_SIZES, Ccsds121Spec
from ...model.spec import Role, Spec
from ...model.tracing import trace_decoding
from .contract import Bin, Checks, Packet

TRACED_SYMBOLS = 4096


class Ccsds121Checks(Checks):
    spec: Ccsds121Spec  # pyright: ignore[reportIncompatibleVariableOverride]

    def goals(self, role: Role) -> Iterator[Bin]:
        spec = self.spec
        yield from super().goals(role)
        splits = spec.k_range if role == "decoder" else spec.useful_k_range
        yield from (("option", option) for option in (ZERO, EXTENSION, RAW))
        yield from (("option", f"{SPLIT}, k = {k}") for k in splits)
        yield from (("last block", size) for size in ("whole", "short"))

    def hits(self, packet: Packet) -> Iterator[Bin]:
        yield from super().hits(packet)
        if packet.values:
            yield "last block", "short" if len(packet.values) % self.spec.block else "whole"
        blocks = packet.blocks.whole_frames(TRACED_SYMBOLS, 1)
        for step in trace_decoding(self.spec, packet.data, blocks, packet.skip_bits).steps[:: self.spec.block]:
            option = step.state["option"]
            yield "option", f"{SPLIT}, k = {step.state['k']}" if option == SPLIT else option

    def random_spec(self, rng: Random) -> Spec:
        width = rng.choice((rng.randint(1, 4), rng.randint(1, 32), rng.randint(1, 32)))
        varied = self.varied(self.spec, rng)
        return varied.replace(width=width, block=rng.choice(BLOCK_SIZES), restricted=width <= 4 and rng.random() < 0.5)
