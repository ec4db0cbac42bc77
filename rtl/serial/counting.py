"""Steps of a counter. A short one is made of gates, which merge with the logic around it where a carry chain cannot."""

from amaranth import Cat, Value

MOST_IN_GATES = 6


def incremented(count: Value) -> Value:
    """`count + 1`, wrapped to its width."""
    if len(count) > MOST_IN_GATES:
        return (count + 1)[: len(count)]
    return Cat(count[n] ^ count[:n].all() if n else ~count[0] for n in range(len(count)))


def decremented(count: Value) -> Value:
    """`count - 1`, wrapped to its width."""
    if len(count) > MOST_IN_GATES:
        return (count - 1)[: len(count)]
    return ~incremented(~count)
