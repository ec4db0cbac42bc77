"""Corner cases of a spec with a predictor: its coder's, as the samples that have those residuals, and its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from ...model.predictor.format import WARM_UP_FRAMES, WEIGHT_LIMIT
from ...model.predictor.reference import Predictor, at, wrap
from ...model.predictor.spec import ChannelSpec
from .contract import Corners, Stream, Symbols

FRAMES = 24
LONGEST_STEP_CODE = 1 << 12
"""With no limit, a full-scale step can take gigabits."""
MOST_SATURATING_SAMPLES = 40_000


class PredictorCorners(Corners):
    """`draw` gives residuals, which `codable` turns into samples once the packet is whole."""

    def __init__(self, spec: ChannelSpec, coder: Corners) -> None:
        self.spec, self.coder = spec, coder

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        return self.coder.draw(rng, count, parameter)

    def codable(self, rng: Random, packet: Symbols) -> Symbols:
        return replace(packet, values=self.spec.restored(np.array(packet.values, np.int64)).tolist())

    def repeated(self, rng: Random, packet: Symbols, count: int) -> Symbols:
        residuals = self.spec.residuals(np.array(packet.values, np.int64)).tolist()
        return super().repeated(rng, replace(packet, values=residuals), count)

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        for packet in self.coder.directed(rng):
            yield self.codable(rng, packet) if isinstance(packet, Symbols) else packet
        if self.spec.longest <= LONGEST_STEP_CODE:
            yield from self._full_scale(rng)

    def _full_scale(self, rng: Random) -> Iterator[Symbols]:
        known, channels = self.spec.sample_range, self.spec.channels
        levels = known[0], known[len(known) // 2], known[-1]
        frames = FRAMES if channels <= 64 else 4
        places = [(frame, channel) for frame in range(frames) for channel in range(channels)]
        patterns: dict[str, Sequence[int]] = {
            "full-scale steps": [levels[(frame + channel) % 2 * 2] for frame, channel in places],
            "steps of half the scale and of all of it": rng.choices(levels, k=len(places)),
            "a baseline for each channel": [known[channel * 2477 % len(known)] for _, channel in places],
            "full-scale noise": [rng.choice(known) for _ in places],
        }
        yield from (Symbols.of(name, [(samples, 0)]) for name, samples in patterns.items())

    def crossed(self, rng: Random) -> Iterator[Symbols]:
        """For `lms`: residuals that push one weight of each channel to a limit, and go on pushing."""
        spec, distances = self.spec, self.spec.lms_distances
        frames, travelled = 0, 0
        while distances and travelled < (WEIGHT_LIMIT + 1) << spec.lms_step_shift:
            travelled += 1 << sum(frames < end for end in WARM_UP_FRAMES)
            frames += 1
        predictor, samples = Predictor(spec), []
        for n in range(min(frames * spec.channels, MOST_SATURATING_SAMPLES)):
            channel = n % spec.channels
            slope = at(predictor.differences, n - distances[channel // 2 % len(distances)])
            residual = wrap(1 if (slope >= 0) == (channel % 2 == 0) else -1, spec.width, signed=True)
            samples.append(wrap(predictor.predict() + residual, spec.width, signed=spec.signed))
            predictor.learn(samples[-1], residual)
        if samples:
            yield Symbols.of("weights at their limits", [(samples, 0)])
