"""Coverage and random specs of the stage before `rice` and `partitioned`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np

from ...model.predictor.spec import MAX_NEIGHBOURS, MAX_TAPS, ChannelSpec
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from .contract import Bin, Checks, Packet

CHANNEL_COUNTS = (1, 1, 2, 3, 4, 5, 6, 8, 8, 12, 16, 17, 24, 40)


class PredictorChecks(Checks):
    """The coder's bins, on the residuals."""

    def __init__(self, spec: ChannelSpec, coder: Checks) -> None:
        super().__init__(spec)
        self.predicted, self.coder = spec, coder
        self.has_invalid_codes = coder.has_invalid_codes
        self.wild_bits = min(coder.wild_bits, spec.width)

    def goals(self, role: Role) -> Iterator[Bin]:
        yield from self.coder.goals(role)
        yield from super().goals(role)
        yield from (("full-scale step", direction) for direction in ("up", "down"))

    def hits(self, packet: Packet) -> Iterator[Bin]:
        spec, samples = self.predicted, np.array(packet.values, np.int64)
        yield from self.coder.hits(replace(packet, spec=spec.residual_spec, values=spec.residuals(samples).tolist()))
        yield from super().hits(packet)
        steps = samples[spec.channels :] - samples[: -spec.channels]
        for direction, step in (("up", len(spec.sample_range) - 1), ("down", 1 - len(spec.sample_range))):
            if step in steps:
                yield "full-scale step", direction

    def random_spec(self, rng: Random) -> Spec:
        return self.coder.random_spec(rng)


def with_random_predictor(spec: Spec, rng: Random) -> Spec:
    """Channels and a predictor, where the spec can have them."""
    channels = rng.choice(CHANNEL_COUNTS)
    keys: dict[str, object] = {"channels": channels, "predictor": rng.choice(("none", "delta", "delta2", "lms", "lms"))}
    if keys["predictor"] == "lms":
        neighbours = rng.choice((0, rng.randint(0, min(channels - 1, MAX_NEIGHBOURS))))
        taps = rng.choice((0, 1, 2, 4, rng.randint(1, MAX_TAPS))) or int(not neighbours)
        keys |= {"lms_taps": taps, "lms_neighbours": neighbours, "lms_step_shift": rng.choice((4, 5, 8, 10, 14))}
    with suppress(InputError):
        return spec.replace(**keys)
    return spec
