"""The cheapest paths through a graph for every total size: the dynamic program behind the design of chains."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...kernel.bits import Integers
from ...kernel.jit import bit_length, kernel

Floats = NDArray[np.float64]


def cheapest_paths(
    sources: Integers, targets: Integers, sizes: Integers, prices: Floats, most_steps: int, precision: int
) -> Iterator[Integers]:
    """Paths from node 0 to the last node that no other beats in size, price and number of steps at once.

    Yields an array for each number of steps, with a path's edges in each row. Sizes that agree in their top
    `precision` bits count as equal. The edges that leave node 0 must have a size.
    """
    nodes = int(targets.max()) + 1
    slots = _slot(int(sizes.max()) * most_steps, precision) + 1
    best = np.full((nodes, slots), np.inf)
    # The paths of the latest number of steps, sorted by the node that they reach.
    paths, ends, path_sizes, path_prices = np.zeros((1, 0), np.int64), np.zeros(1), np.zeros(1, np.int64), np.zeros(1)
    for _ in range(most_steps):
        firsts = np.searchsorted(ends, np.arange(nodes + 1))
        last_edges, parents = np.full((2, nodes, slots), -1, np.int64)
        _extend(sources, targets, sizes, prices, firsts, path_sizes, path_prices, precision, best, last_edges, parents)
        fresh, best = last_edges >= 0, np.minimum.accumulate(best, axis=1)
        fresh[:, 1:] &= best[:, 1:] < best[:, :-1]
        if not fresh.any():
            return
        edges, parents = last_edges[fresh], parents[fresh]
        paths, ends = np.column_stack([paths[parents], edges]), targets[edges]
        path_sizes, path_prices = path_sizes[parents] + sizes[edges], best[fresh]
        yield paths[ends == nodes - 1]


@kernel
def _slot(size: int, precision: int) -> int:
    """Numbers the classes of equal sizes. Each class ends at a round number, as budgets tend to."""
    shift = max(bit_length(size - 1) - precision, 0)
    return (shift << (precision - 1)) + ((size - 1) >> shift)


@kernel
def _extend(
    sources: Integers,
    targets: Integers,
    sizes: Integers,
    prices: Floats,
    firsts: Integers,
    path_sizes: Integers,
    path_prices: Floats,
    precision: int,
    best: Floats,
    last_edges: Integers,
    parents: Integers,
) -> None:
    for edge in range(len(sources)):
        target = targets[edge]
        for path in range(firsts[sources[edge]], firsts[sources[edge] + 1]):
            slot, price = _slot(path_sizes[path] + sizes[edge], precision), path_prices[path] + prices[edge]
            if price < best[target][slot]:
                best[target][slot], last_edges[target][slot], parents[target][slot] = price, edge, path
