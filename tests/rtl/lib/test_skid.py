import pytest
from streams import pass_through, simulate

from bitmill.rtl.lib.skid import Skid


def test_a_beat_passes_every_clock_one_clock_late():
    assert pass_through(Skid(8), range(20), 20) == (list(range(20)), list(range(1, 21)))


@pytest.mark.parametrize("pause", [0.3, 0.8])
def test_no_beat_is_lost_or_repeated_under_stalls(pause):
    assert pass_through(Skid(8), range(200), 200, pause)[0] == list(range(200))


def test_it_takes_two_beats_while_stalled_and_its_ready_comes_from_a_register():
    skid = Skid(8)

    async def stall(ctx):
        ctx.set(skid.i.valid, 1)
        readies = [(await ctx.tick().sample(skid.i.ready))[-1] for _ in range(4)]
        ctx.set(skid.o.ready, 1)
        return readies, ctx.get(skid.i.ready)

    assert simulate(skid, stall) == ([1, 1, 0, 0], 0)
