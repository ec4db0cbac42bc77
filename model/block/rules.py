"""What follows from a block's length, in plain integers. The reference and the kernels' format both use it."""


def fibonacci_bound(block: int) -> int:
    """Kiely's L(N): no Huffman code for this many samples is longer."""
    bound, least, following = 0, 1, 2
    while following <= block:
        bound, least, following = bound + 1, following, least + following
    return bound


def longest_code(width: int, block: int) -> int:
    """One below the Fibonacci bound where that leaves codes enough: a length, or "unused", then has L(N) values."""
    alphabet = 1 << width
    return min(max(fibonacci_bound(block) - 1, (min(block, alphabet) - 1).bit_length(), 1), alphabet - 1)


def golomb_parameters(block: int) -> list[int]:
    """For each number of zeros below `block`, the least l with p^l + p^(l+1) <= 1, where p is their share."""
    parameters, parameter = [], 1
    for zeros in range(block):
        share, whole = zeros**parameter * (block + zeros), block ** (parameter + 1)
        while share > whole:
            parameter, share, whole = parameter + 1, share * zeros, whole * block
        parameters.append(parameter)
    return parameters


def probability_levels(bits: int) -> list[int]:
    """3t^2 - 2t^3 at even steps of t: closest together near 0 and 1, where an error costs the most."""
    last = (1 << bits) - 1
    return [((step * step * (3 * last - 2 * step) << 2 * bits) + last**3 // 2) // last**3 for step in range(last + 1)]
