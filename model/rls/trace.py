"""The values that the `rls` unit's inner registers take, sample by sample, for comparing with the RTL's."""

from collections.abc import Iterator

import numpy as np

from ..kernel.bits import Integers
from ..kernel.jit import kernel
from .contexts import BIAS
from .predictor import Guess, Predictor, PredictorFormat, learn, predict
from .spec import RlsSpec

Trace = dict[str, list[tuple[str, int]]]
"""For each kind of register, in the order in which the RTL writes them: the register's name and its new value."""


@kernel
def _advance(state: Predictor, form: PredictorFormat, samples: Integers, first: int, last: int) -> tuple[Guess, int]:
    """Runs samples `first` to `last`. Returns the last one's guess, and the bias that went into it."""
    index = first
    while True:
        guess = predict(state, form, index, index % form.channels)
        bias = state.contexts[guess.context][BIAS] if form.ranking else 0
        learn(state, form, index, index % form.channels, guess, int(samples[index]))
        if index == last:
            return guess, bias
        index += 1


def traces(spec: RlsSpec, samples: Integers, first: int = 0) -> Iterator[Trace]:
    """A trace for each of a packet's samples from `first` on."""
    state, samples = spec.predictor(), samples.astype(np.int64)
    for index in range(first, len(samples)):
        guess, bias = _advance(state, spec.form, samples, index if index > first else 0, index)
        yield _trace(spec, state, index % spec.channels, guess, bias)


def _trace(spec: RlsSpec, state: Predictor, channel: int, guess: Guess, bias: int) -> Trace:
    solver, taps = state.solver, spec.form.solver.taps
    rows, matrix = range(taps), solver.coefficients[guess.bank]
    by_row = {"pivot": solver.values, "energy": solver.energies[guess.bank], "step": solver.steps}
    by_row |= {"gain": solver.gains, "partial": solver.partials}
    trace = {name: [(f"{name}[{row}]", int(values[row])) for row in rows] for name, values in by_row.items()}
    trace["coefficient"] = [(f"coefficient[{i}][{j}]", int(matrix[i][j])) for i in rows for j in rows[i + 1 :]]
    trace["last_coefficient"] = [(f"coefficient[{row}][{taps}]", int(matrix[row][taps])) for row in rows]
    single = {"bank": guess.bank, "adapts": guess.adapts, "prediction": guess.prediction, "k": guess.k}
    single["recovery"] = solver.recoveries[guess.bank]
    if spec.ranking:
        single |= {"context": guess.context, "bias": bias}
    if spec.nlms_taps:
        nlms = state.nlms
        trace["weight"] = [(f"weight[{tap}]", int(weight)) for tap, weight in enumerate(nlms.weights[channel])]
        single |= {"nlms_prediction": guess.second, "nlms_step": nlms.steps[channel]}
        single["nlms_energy"] = nlms.energies[channel]
    return trace | {name: [(name, int(value))] for name, value in single.items()}
