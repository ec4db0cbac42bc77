"""Prefix codes in plain Python, for the units' references."""

from collections.abc import Sequence

from ..steps import Reader, binary, require


class PrefixCode:
    """`words` has each symbol's codeword, first bit first, or an empty string if the symbol is unused."""

    def __init__(self, words: Sequence[str]) -> None:
        self.words = words
        self.symbols = {word: symbol for symbol, word in enumerate(words) if word}
        self.prefixes = {word[:length] for word in self.symbols for length in range(len(word))}

    def read(self, stream: Reader) -> int:
        seen = ""
        while seen not in self.symbols:
            require(seen in self.prefixes)
            seen += stream.bits(1)
        return self.symbols[seen]


def canonical(lengths: Sequence[int]) -> PrefixCode:
    """RFC 1951, section 3.2.2: shorter codes first, then by symbol, counting up from zero."""
    words, code = [""] * len(lengths), 0
    for length in range(1, max(lengths) + 1):
        for symbol in range(len(lengths)):
            if lengths[symbol] == length:
                words[symbol] = binary(code, length)
                code += 1
        code *= 2
    return PrefixCode(words)


def best_lengths(counts: Sequence[int], longest: int) -> list[int]:
    """Larmore and Hirschberg's package-merge. A symbol that is unused, or the only one, gets length 0.

    Ties fix the stream: of equal weights, a symbol comes before a package, and a higher symbol before a lower.
    """
    leaves = [(counts[symbol], [symbol]) for symbol in reversed(range(len(counts))) if counts[symbol]]
    items: list[tuple[int, list[int]]] = []
    for _ in range(min(longest, len(leaves) - 1)):
        packages = [(a[0] + b[0], a[1] + b[1]) for a, b in zip(items[0::2], items[1::2], strict=False)]
        items = sorted(leaves + packages, key=lambda item: item[0])  # the sort is stable
    lengths = [0] * len(counts)
    for _, symbols in items[: 2 * len(leaves) - 2]:
        for symbol in symbols:
            lengths[symbol] += 1
    return lengths
