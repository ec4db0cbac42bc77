import random

import pytest
from amaranth import Module, Signal
from streams import simulate

from bitmill.rtl.lib.logic import Pipeline, below_constant
from bitmill.rtl.lib.queue import Queue, depth_for, has_room


@pytest.mark.parametrize("latency", [1, 10, 26])
@pytest.mark.parametrize("stalls", [False, True])
def test_a_pipeline_on_credit_loses_nothing_and_runs_every_clock(latency, stalls):
    m, number, rng = Module(), Signal(10), random.Random(0)
    m.submodules.queue = queue = Queue(10, depth_for(latency))
    pipe, spent, stages = Pipeline(m, 1), Signal(), [f"stage{n}" for n in range(latency)]
    m.d.sync += number.eq(number + spent)
    m.d.comb += [
        spent.eq(has_room(m, "queue", queue.depth, spent=spent, freed=[queue.o.valid & queue.o.ready])),
        queue.i.valid.eq(pipe.delay("valid", spent, stages, reset=True)),
        queue.i.payload.eq(pipe.delay("number", number, stages)),
    ]

    async def take(ctx):
        taken = []
        for clock in range(400):
            ctx.set(queue.o.ready, ready := not stalls or (clock % 150 > 80 and rng.random() < 0.8))
            *_, valid, value = await ctx.tick().sample(queue.o.valid, queue.o.payload)
            taken += [value] * (valid and ready)
        return taken

    taken = simulate(m, take)
    assert taken == list(range(len(taken)))
    assert len(taken) > 80 if stalls else len(taken) == 400 - 1 - latency - Queue.latency


def test_the_comparison_with_a_constant_is_right_for_every_pair():
    m, value, results = Module(), Signal(5), Signal(35)
    m.d.sync += [results[limit].eq(below_constant(value, limit)) for limit in range(35)]

    async def compare(ctx):
        for given in range(32):
            ctx.set(value, given)
            await ctx.tick()
            assert ctx.get(results) == sum((given < limit) << limit for limit in range(35))

    simulate(m, compare)
