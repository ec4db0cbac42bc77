"""The fast loops of the `rls` unit. reference.py says plainly what they do."""

from ..kernel.bits import WORD_BITS, WORD_MASK, Integers, Words, peek, unfold
from ..kernel.fixed import wrapped
from ..kernel.jit import helper, kernel
from ..packet import INVALID_CODE, OK, TRUNCATED
from ..rice.kernels import RiceFormat, read_value
from .predictor import Predictor, PredictorFormat, learn, predict


@helper
def _read_word(words: Words, position: int) -> int:
    word, value = peek(words, position), 0
    for shift in range(0, WORD_BITS, 8):
        value = (value << 8 | word >> shift & 0xFF) & WORD_MASK
    return wrapped(value, WORD_BITS)


@kernel
def decode_symbols(
    words: Words,
    position: int,
    end: int,
    count: int,
    samples: Integers,
    state: Predictor,
    form: PredictorFormat,
    coded: bool,
    code: RiceFormat,
) -> tuple[int, int, int]:
    for index in range(count):
        channel = index % form.channels
        guess = predict(state, form, index, channel)
        if coded:
            folded, after = read_value(words, position, end, guess.k, code)
            residual, valid = unfold(folded), folded >= 0
        else:
            residual, after = _read_word(words, position), position + WORD_BITS
            valid = residual == wrapped(residual, form.width)
        if after > end:
            return index, position, TRUNCATED
        if not valid:
            return index, position, INVALID_CODE
        samples[index] = sample = wrapped(guess.prediction + residual, form.width)
        learn(state, form, index, channel, guess, sample)
        position = after
    return count, position, OK
