from random import Random

import pytest
from streams import simulate

from bitmill.model.codes.reference import best_lengths, canonical
from bitmill.rtl.lib.code_builder.builder import CodeBuilder, building_clocks

ALPHABET, MOST = 11, 60


@pytest.mark.parametrize("longest", [4, 10])
def test_one_code_after_another_is_the_references_ties_and_limit_included(longest):
    rng, builder = Random(longest), CodeBuilder(ALPHABET, MOST, longest)
    rounds = [[1], [0, 0, 7], [1, 1], [1, 1, 1, 3, 4, 7, 11, 18], [2] * ALPHABET]
    rounds += [[*rng.choices((0, 1, 1, 2, 3, 5), k=rng.randrange(ALPHABET)), 1] for _ in range(12)]

    async def build_each(ctx):
        results = []
        for counts in rounds:
            symbols = [symbol for symbol, count in enumerate(counts) for _ in range(count)]
            for symbol in rng.sample(symbols, len(symbols)):
                ctx.set(builder.add.payload, symbol)
                ctx.set(builder.add.valid, 1)
                await ctx.tick().until(builder.add.ready)
            ctx.set(builder.add.valid, 0)
            ctx.set(builder.top, len(counts) - 1)
            ctx.set(builder.build, 1)
            words, clocks, done = [], -1, False
            while not done:
                *_, valid, entry, done = await ctx.tick().sample(builder.valid, builder.entry, builder.done)
                ctx.set(builder.build, 0)
                clocks += 1
                if valid:
                    words.append(f"{entry.code:0{entry.length}b}" if entry.length else "")
            results.append((words, clocks))
        return results

    for counts, (words, clocks) in zip(rounds, simulate(builder, build_each), strict=True):
        assert words == canonical(best_lengths(counts, longest)).words
        assert clocks <= building_clocks(len(counts) - 1, sum(map(bool, counts)), sum(counts), longest)
