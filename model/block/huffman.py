"""One block in OH1, OH2 or ZGH. Its samples are given as ranks: 0 is the likeliest."""

from ..codes.loaded_code import Codebook, load_sole, read_symbol
from ..kernel.bits import Integers, Words, peek, put, read_field
from ..kernel.jit import bit_length, helper, kernel, wide
from ..packet import INVALID_CODE, OK, TRUNCATED
from .format import OH1, ZGH, Format
from .lengths import read_lengths, write_lengths


@helper
def _put_run(words: Words, position: int, run: int, parameter: int, closed: bool) -> int:
    """A one for each `parameter` zeros. A run that a value closes then has a zero and the rest in truncated binary."""
    while run >= (parameter if closed else 1):
        position, run = put(words, position, 1, 1), run - parameter
    if not closed:
        return position
    bits = bit_length(parameter)
    short = (1 << bits) - parameter
    return put(words, position, run, bits) if run < short else put(words, position, run + short, bits + 1)


@helper
def _read_run(words: Words, position: int, parameter: int) -> tuple[int, bool, int]:
    """The next piece of a run: its zeros, whether a value follows them, and the next position."""
    bits = bit_length(parameter)
    short, code = (1 << bits) - parameter, read_field(words, position, bits + 1)
    if code >> bits:
        return parameter, False, position + 1
    if code >> 1 < short:
        return code >> 1, True, position + bits
    return code - short, True, position + bits + 1


@kernel
def write_huffman(
    words: Words, position: int, ranks: Integers, count: int, method: int, book: Codebook, form: Format
) -> tuple[int, int]:
    """Returns the positions after the header and after the block."""
    alphabet, first = 1 << form.width, int(method == ZGH)  # `first` is the lowest rank that has a Huffman code
    counts, top, zeros, parameter = book.counts, 0, 0, wide(0)
    for symbol in range(alphabet):
        counts[symbol] = 0
    for index in range(count):
        rank = wide(ranks[index])
        top = max(top, rank)
        if rank < first:
            zeros += 1
        else:
            counts[rank - first] += 1

    if method == ZGH:
        field = wide(form.run_fields[zeros * form.block // count])
        position, parameter = put(words, position, field, form.run_field_bits), wide(form.run_parameters[field])
        if not field:
            return position, position
    if method == OH1:
        size, sole = alphabet, 0
    else:
        position = put(words, position, alphabet - 1 - top, form.width)
        size, sole = top + 1 - first, top - first
    header_end = position = write_lengths(words, position, book, size, sole, form)

    run, codes, lengths = wide(0), book.codes, book.lengths
    for index in range(count):
        symbol = wide(ranks[index]) - first
        if symbol < 0:
            run += 1
            continue
        if method == ZGH:
            position, run = _put_run(words, position, run, parameter, True), 0
        position = put(words, position, wide(codes[symbol]), wide(lengths[symbol]))
    return header_end, _put_run(words, position, run, parameter, False)


@helper
def _read_header(words: Words, position: int, method: int, book: Codebook, form: Format) -> tuple[int, int, bool]:
    """Loads the code. Returns the next position, the Golomb parameter or 0 if there are no runs, and if all is well."""
    size, sole, parameter = 1 << form.width, 0, 0
    if method == ZGH:
        field = read_field(words, position, form.run_field_bits)
        position += form.run_field_bits
        if field == 0 or field >= len(form.run_parameters):
            load_sole(book, 0)
            return position, 0, field == 0
        size, parameter = size - 1, wide(form.run_parameters[field])
    if method != OH1:
        size -= read_field(words, position, form.width)
        position, sole = position + form.width, size - 1
        if not size:
            return position, 0, False
    position, complete = read_lengths(words, position, book, size, sole, form)
    return position, parameter, complete


@kernel
def read_huffman(
    words: Words, position: int, end: int, ranks: Integers, count: int, method: int, book: Codebook, form: Format
) -> tuple[int, int, int]:
    """Returns how many ranks were decoded, the position after the last of them, and a `Status`."""
    position, parameter, valid = _read_header(words, position, method, book, form)
    if not valid:
        return 0, position, TRUNCATED if position > end else INVALID_CODE
    limits, offsets, symbols = book.limits, book.offsets, book.symbols
    zeros, value_follows = 0, False
    for index in range(count):
        after, rank = position, 0
        if parameter and not zeros and not value_follows:
            zeros, value_follows, after = _read_run(words, after, parameter)
        if zeros:
            zeros -= 1
        else:
            symbol, length = read_symbol(peek(words, after), limits, offsets, symbols)
            rank, value_follows, after = symbol + min(parameter, 1), False, after + length
        if after > end:
            return index, position, TRUNCATED
        ranks[index], position = rank, after
    return count, position, OK
