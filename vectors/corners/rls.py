"""Corner cases of the `rls` unit. A sample takes hundreds of clocks, so the packets are short."""

from collections.abc import Iterator
from random import Random

from ...model.kernel.bits import WORD_BITS, pack_bits
from ...model.packet import Blocks
from ...model.rls.solver import RECOVERY_UPDATES
from ...model.rls.spec import RlsSpec
from .contract import Corners, Stream, Symbols


class RlsCorners(Corners):
    typical_symbols = 120

    def __init__(self, spec: RlsSpec) -> None:
        self.spec, self.low, self.high = spec, spec.value_range[0], spec.value_range[-1]

    def draw(self, rng: Random, count: int, parameter: int) -> list[int]:
        return self._ringing(rng, count, self.high >> rng.randint(3, 7))

    def directed(self, rng: Random) -> Iterator[Symbols | Stream]:
        spec, low, high = self.spec, self.low, self.high
        taps = spec.order + spec.cross_taps
        frames = taps + 8
        # Each kind of signal finds the predictor tuned to the one before it, which is what overflows registers.
        parts = {
            "silence, then the extremes": [0] * 4 + [low] * frames + [high, low] * (frames // 2) + [high] * 4,
            "a steep rise, then noise": [
                *(max(min((-3) ** (n // 2), high), low) for n in range(frames)),
                *(rng.randint(low, high) for _ in range(frames)),
            ],
            "impulses": [high, *[0] * frames, low, 0, 1, -1],
        }
        for name, signal in parts.items():
            # Odd channels are the complement of even ones, so that cross taps see an exact dependence.
            values = [~value if channel % 2 else value for value in signal for channel in range(spec.channels)]
            yield Symbols.of(name, [(values, 0)])
        if spec.error_thresholds or spec.range_thresholds or spec.skip_shift != "none":
            levels = [self._ringing(rng, taps * spec.channels, 1 << bits) for bits in range(spec.width - 2, -1, -2)]
            yield Symbols.of("every level", [(level, 0) for level in levels])
        if spec.nlms_taps:
            echo = [rng.randint(low, high) >> 2 for _ in range((taps + 3) * spec.channels)]
            yield Symbols.of("an echo", [(echo * 3, 0)])
        # Long enough to fill the NLMS window, and to outlast the recovery that a packet's loud start sets off.
        frames = max(spec.nlms_taps, RECOVERY_UPDATES * spec.fast_recovery) + 2 * frames
        yield Symbols.of("settled", [(self._ringing(rng, frames * spec.channels, high >> 4), 0)])
        yield from self._streams()

    def _streams(self) -> Iterator[Stream]:
        spec, blocks = self.spec, Blocks.of([(2, 0)])
        if spec.coder == "rice":
            bits = "0" * (WORD_BITS - spec.width) + "0" * spec.width + "1" * WORD_BITS
            yield Stream("an escape that was not needed", pack_bits(bits, spec.bit_order), blocks)
            return
        for word in (self.low, self.high, self.low - 1, self.high + 1, -1 << WORD_BITS - 1):
            yield Stream(f"residual {word}", bytes(4) + word.to_bytes(4, "little", signed=True), blocks)

    def _ringing(self, rng: Random, count: int, level: int) -> list[int]:
        """Noise through a resonator for each channel, in integers, so that it is the same on every machine."""
        channels = self.spec.channels
        values = [0] * 2 * channels
        for _ in range(count):
            value = (29 * values[-channels] - 15 * values[-2 * channels] >> 4) + rng.randint(-level, level)
            values.append(max(min(value, self.high), self.low))
        return values[2 * channels :]
