"""Stand-ins for the coders that Giurcaneanu, Tabus and Astola compare with. Each gives bits a sample."""

import zlib

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.kernel.bits import Integers
from ...model.media.signal import Signal, fold_all

BLOCK = 256
BLOCK_HEADER_BITS = 6
LP_ORDER = 10
LP_FRACTION, LP_BITS = 5, 7


def polynomial(signal: Signal) -> float:
    """As Shorten does by default: for each block, the best of differences 0 to 3 and the best Rice parameter."""
    windows = _windows(signal, 3)
    bits = np.min([_rice_bits(np.diff(windows, order)[..., -1]) for order in range(4)], axis=0)
    return float(bits.mean() / BLOCK)


def linear(signal: Signal) -> float:
    """As Shorten's other mode: for each block, the autocorrelation method and coarse coefficients."""
    windows = _windows(signal, LP_ORDER)
    blocks, past = windows[..., -1].astype(np.float64), windows[..., -2::-1]
    lags = np.stack([(blocks[:, lag:] * blocks[:, : BLOCK - lag]).sum(axis=1) for lag in range(LP_ORDER + 1)], axis=1)
    distance = np.abs(np.arange(LP_ORDER)[:, None] - np.arange(LP_ORDER))
    solved = np.linalg.solve(lags[:, distance] + np.eye(LP_ORDER), lags[:, 1:, None])[..., 0]
    coefficients = np.rint(solved * (1 << LP_FRACTION)).astype(np.int64)
    predictions = np.einsum("bnk,bk->bn", past, coefficients) >> LP_FRACTION
    return float((_rice_bits(windows[..., -1] - predictions) + LP_ORDER * LP_BITS).mean() / BLOCK)


def deflated(signal: Signal, strategy: int) -> float:
    """zlib on the samples' bytes."""
    data = signal.samples.astype("<i4").reshape(-1, 1).view(np.uint8)[:, : (signal.width + 7) // 8].tobytes()
    compressor = zlib.compressobj(strategy=strategy)
    return 8 * len(compressor.compress(data) + compressor.flush()) / signal.samples.size


def _windows(signal: Signal, order: int) -> Integers:
    """By block of one channel, sample, and time: the last is the sample itself."""
    padded = np.pad(signal.samples.astype(np.int32), ((order, -len(signal.samples) % BLOCK), (0, 0)))
    return sliding_window_view(padded.T, order + 1, axis=1).reshape(-1, BLOCK, order + 1)


def _rice_bits(residuals: Integers) -> Integers:
    folded = fold_all(residuals)
    return np.min([((folded >> k) + k + 1).sum(axis=1) for k in range(26)], axis=0) + BLOCK_HEADER_BITS
