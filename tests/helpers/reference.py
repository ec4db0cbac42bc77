"""Slow, plain versions of the stream formats, on strings of 0 and 1. They share no code with the model."""

from bitmill.model import Status


def bits_of(data, order="msb"):
    return "".join(f"{byte:08b}"[:: 1 if order == "msb" else -1] for byte in data)


def bytes_of(bits, order="msb"):
    bits += "0" * (-len(bits) % 8)
    return bytes(int(bits[i : i + 8][:: 1 if order == "msb" else -1], 2) for i in range(0, len(bits), 8))


def field(value, width):
    return f"{value:0{width}b}" if width else ""


def canonical(lengths):
    """The algorithm of RFC 1951, section 3.2.2."""
    codes, code = [""] * len(lengths), 0
    for length in range(1, max(lengths) + 1):
        for symbol in [s for s, n in enumerate(lengths) if n == length]:
            codes[symbol], code = field(code, length), code + 1
        code *= 2
    return codes


class StopError(Exception):
    pass


class Reader:
    """Reads one bit at a time, and stops at the first that is missing or impossible."""

    def __init__(self, bits, position=0):
        self.bits, self.position = bits, position

    def take(self, count):
        if self.position + count > len(self.bits):
            raise StopError(Status.TRUNCATED)
        self.position += count
        return self.bits[self.position - count : self.position]

    def number(self, count):
        return int(self.take(count) or "0", 2)

    def code(self, codes):
        seen = self.take(1)
        while seen not in codes:
            if not any(code.startswith(seen) for code in codes):
                raise StopError(Status.INVALID_CODE)
            seen += self.take(1)
        return codes.index(seen)


def read_all(symbols):
    """The values that a generator gives before it ends or stops, and the status."""
    values = []
    try:
        for value in symbols:
            values.append(value)
    except StopError as stop:
        return values, stop.args[0]
    return values, Status.OK


def rice_k(spec, folded, given):
    """The k of the symbol that follows `folded`."""
    if spec.k != "adaptive":
        return given if spec.k == "block" else spec.k
    total = 2 ** ((spec.width // 2 if spec.initial_k is None else spec.initial_k) + spec.mean_shift)
    for value in folded[:-3]:
        total += value - total // 2**spec.mean_shift
    return max([0] + [k for k in range(40) if 2**k <= total // 2**spec.mean_shift])


def rice_encode(spec, values, ks):
    run_bit, stop_bit = "10" if spec.unary == "ones" else "01"
    folded = [(2 * v if v >= 0 else -2 * v - 1) if spec.signed else v for v in values]
    bits = ""
    for index, value in enumerate(folded):
        k = rice_k(spec, folded[:index], ks[index])
        run, low = value // 2**k, field(value % 2**k, k)
        head, tail = (low, "") if spec.remainder == "first" else ("", low)
        if spec.limit != "none" and run >= spec.limit:
            bits += head + run_bit * spec.limit + field(value, spec.width)
        else:
            bits += head + run_bit * run + stop_bit + tail
    return bits


def rice_decode(spec, reader, ks):
    folded = []
    for given in ks:
        k, run = rice_k(spec, folded, given), 0
        low = reader.number(k) if spec.remainder == "first" else None
        while run != spec.limit and reader.take(1) == ("1" if spec.unary == "ones" else "0"):
            run += 1
            if run * 2**k >= 2**spec.width:
                raise StopError(Status.INVALID_CODE)
        if run == spec.limit:
            folded.append(reader.number(spec.width))
        else:
            folded.append(run * 2**k + (reader.number(k) if low is None else low))
        yield (folded[-1] // 2 if folded[-1] % 2 == 0 else -(folded[-1] + 1) // 2) if spec.signed else folded[-1]


def chain_codes(spec, state):
    """Each symbol's whole code in one state, as in Table IV of Mehrotra and Chen."""
    symbols = [*spec.order, *range(len(spec.order), spec.alphabet)]
    codes, prefix, start = {}, "", 0
    for index, partition in enumerate(spec.partitions):
        models = partition.codes or [canonical(lengths) for lengths in partition.lengths]
        model = models[partition.map[state] if partition.map else state % len(models)]
        escapes = spec.tail or index < len(spec.partitions) - 1
        codes |= {symbols[start + place]: prefix + code for place, code in enumerate(model[: len(model) - escapes])}
        prefix, start = prefix + model[-1], start + min(map(len, models)) - escapes
    width = max((spec.alphabet - start - 1).bit_length(), 1)
    tail = {symbols[rank]: prefix + field(rank - start, width) for rank in range(start, spec.alphabet)}
    return [(tail | codes)[symbol] for symbol in range(spec.alphabet)]
