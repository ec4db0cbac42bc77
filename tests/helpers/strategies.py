"""Hypothesis strategies for codes and specs."""

from hypothesis import strategies as st

from bitmill.model import MultimodelSpec, Partition, RiceSpec

orders = st.sampled_from(["msb", "lsb"])


@st.composite
def prefix_codes(draw, size=None):
    """Any prefix code, complete or not, in any order."""
    size, spare = size or draw(st.integers(1, 40)), draw(st.integers(0, 2))
    leaves = ["0", "1"]
    while len(leaves) < size + spare:
        leaf = draw(st.sampled_from([leaf for leaf in reversed(leaves) if len(leaf) < 32]))
        leaves.remove(leaf)
        leaves += [leaf + "0", leaf + "1"]
    return draw(st.permutations(leaves))[:size]


@st.composite
def rice_specs(draw):
    width = draw(st.integers(1, 32))
    return RiceSpec(
        width=width,
        signed=draw(st.booleans()),
        k=draw(st.integers(0, width) | st.sampled_from(["block", "adaptive"])),
        unary=draw(st.sampled_from(["zeros", "ones"])),
        remainder=draw(st.sampled_from(["last", "first"])),
        limit=draw(st.integers(1, 70) | st.just("none") if width <= 10 else st.integers(1, 70)),
        mean_shift=draw(st.integers(1, 5)),
        initial_k=draw(st.none() | st.integers(0, width - 1)),
        bit_order=draw(orders),
    )


@st.composite
def multimodel_specs(draw):
    states, tail = draw(st.integers(1, 5)), draw(st.sampled_from([0, 0, 1, 3, 8]))
    sizes, partitions = draw(st.lists(st.integers(1, 6), min_size=1, max_size=4)), []
    for index, size in enumerate(sizes):
        last, count = index == len(sizes) - 1, draw(st.integers(1, states))
        own = [size] + [draw(st.integers(0, size)) if last and tail else size for _ in range(count - 1)]
        lengths = [[len(code) for code in draw(prefix_codes(n + bool(tail or not last)))] for n in own]
        mapping = draw(st.lists(st.integers(0, count - 1), min_size=states, max_size=states))
        partitions.append(Partition(lengths=lengths, map=mapping))
    alphabet = sum(sizes) + tail
    return MultimodelSpec(
        alphabet=alphabet,
        states=states,
        block=draw(st.none() | st.integers(1, 9)),
        tail=bool(tail),
        order=draw(st.permutations(range(draw(st.integers(0, alphabet))))),
        partitions=partitions,
        bit_order=draw(orders),
    )
