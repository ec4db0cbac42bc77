"""Symbol counts that try a code builder: its sort, its ties and its length limit."""

from collections.abc import Iterator
from random import Random


def skewed_counts(alphabet: int, most: int) -> list[int]:
    """Falling counts, each above the sum of all but the next: their Huffman code is as deep as any can be."""
    counts = [1, 1, 1][: min(alphabet, most)]
    while len(counts) < alphabet and 2 * sum(counts) - counts[-1] + 1 <= most:
        counts.append(sum(counts[:-1]) + 1)
    return counts[::-1]


def hard_counts(alphabet: int, most: int, rng: Random) -> Iterator[tuple[str, list[int]]]:
    """Counts for the first symbols of the alphabet, that add up to at most `most`."""
    powers = [1, *(1 << bit for bit in range(most.bit_length() - 1))]
    patterns = {
        "counts that need the longest codes": skewed_counts(alphabet, most),
        "counts that equal their packages": powers,
        "counts that differ in one bit": [1 + (1 << bit) for bit in range(max(most.bit_length() - 2, 1))] + [1],
        "one common symbol among all the others": [most - alphabet + 1] + [1] * (alphabet - 1),
    }
    patterns |= {f"{used} equal counts": [2] * used for used in (3, 5, 6, 7)}
    patterns |= {f"small counts {index}": [*rng.choices((0, 1, 1, 2, 3, 4), k=12), 1] for index in range(4)}
    for name, counts in patterns.items():
        counts = counts[:alphabet]
        if min(counts) >= 0 and 0 < sum(counts) <= most:
            yield name, counts


def with_counts(counts: list[int], rng: Random) -> list[int]:
    """Symbols in a random order."""
    symbols = [symbol for symbol, count in enumerate(counts) for _ in range(count)]
    return rng.sample(symbols, len(symbols))
