"""Drives a small part's streams in Amaranth's simulator, with no C++ build."""

from random import Random

from amaranth.sim import Simulator

MOST_CLOCKS = 5000
PERIOD = 1e-6


def sender(stream, payloads, pause=0.0, seed=0):
    async def send(ctx):
        rng = Random(seed)
        for payload in payloads:
            while rng.random() < pause:
                await ctx.tick()
            ctx.set(stream.payload, payload)
            ctx.set(stream.valid, 1)
            while not (await ctx.tick().sample(stream.ready))[-1]:
                pass
            ctx.set(stream.valid, 0)

    return send


def simulate(part, main, *background):
    """Runs until `main` ends, and returns what it does."""
    results, simulator = [], Simulator(part)

    async def keep(ctx):
        results.append(await main(ctx))

    async def watchdog(ctx):
        await ctx.delay(MOST_CLOCKS * PERIOD)
        raise AssertionError("the part hangs")

    simulator.add_clock(PERIOD)
    simulator.add_testbench(keep)
    for bench in (*background, watchdog):
        simulator.add_testbench(bench, background=True)
    simulator.run()
    return results[0]


def pass_through(part, payloads, count, pause=0.0):
    """Sends `payloads` to `part.i`. Returns the first `count` of `part.o`, and the clock of each."""

    async def receive(ctx):
        rng, taken, clocks, clock = Random(1), [], [], 0
        while len(taken) < count:
            ctx.set(part.o.ready, ready := rng.random() >= pause)
            *_, valid, payload = await ctx.tick().sample(part.o.valid, part.o.payload)
            if valid and ready:
                taken.append(payload)
                clocks.append(clock)
            clock += 1
        return taken, clocks

    return simulate(part, receive, sender(part.i, payloads, pause))
