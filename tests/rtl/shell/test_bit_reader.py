from random import Random

import pytest
from streams import sender, simulate

from bitmill.rtl.shell.bit_reader import BitReader

WINDOW = 9


def read(bits, skip, lengths, pause=0.0):
    """Before each take: the window, and whether the takes so far have passed the end. Also the clocks they took."""
    reader = BitReader(WINDOW)
    pieces = [bits[start : start + 32] for start in range(0, len(bits), 32)]
    words = [{"bits": int(piece.ljust(32, "0"), 2), "count": len(piece), "last": 0} for piece in pieces]
    words[-1]["last"] = 1

    async def take(ctx):
        ctx.set(reader.start, 1)
        ctx.set(reader.skip, skip)
        seen, waits = [], 0
        for length in lengths:
            while not ctx.get(reader.bits.valid):
                waits += bool(seen)
                await ctx.tick()
            seen.append((f"{ctx.get(reader.bits.window):0{WINDOW}b}", bool(ctx.get(reader.bits.overrun))))
            ctx.set(reader.bits.take, 1 << length)
            ctx.set(reader.bits.consume, 1)
            await ctx.tick()
            ctx.set(reader.bits.consume, 0)
        return seen, waits

    return simulate(reader, take, sender(reader.i, words, pause))


@pytest.mark.parametrize(("size", "skip", "pause"), [(8, 0, 0), (32, 7, 0), (248, 3, 0), (256, 0, 0.9)])
def test_the_window_follows_the_stream_and_shows_zeros_past_its_end(size, skip, pause):
    rng = Random(size)
    bits, lengths = f"{rng.getrandbits(size):0{size}b}", [rng.randint(0, WINDOW) for _ in range(80)]
    places = [skip + sum(lengths[:index]) for index in range(len(lengths))]
    seen, waits = read(bits, skip, lengths, pause)
    assert seen == [(bits[place : place + WINDOW].ljust(WINDOW, "0"), place > size) for place in places]
    assert (waits > 0) == (pause > 0)
