"""Takes a JPEG spec from a file, or makes the best Huffman tables for coefficients."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..coding import require_codable
from ..jpeg.format import AC_SYMBOLS, BLOCK, DC_SYMBOLS, LONGEST_CODE
from ..jpeg.spec import DEFAULT_TABLE_BITS, JpegComponent, JpegSpec, JpegTable
from ..kernel.bits import Integers, index_bits
from ..support.errors import InputError
from ..support.schema import require_choice
from .lengths import code_lengths
from .problem import Design, Options, Source, coded_bits, overruns, too_small
from .request import Ladders, Request

OPTIONS = ("method", "max_length", "sampling")
METHODS = ("file", "complete", "sparse")
DEFAULT_SAMPLING = "2x2,1x1,1x1"


def design(source: Source, options: Options) -> Design:
    if source.values is None or source.states is not None or source.width is not None:
        raise InputError("design jpeg needs a .jpg or quantized coefficients, with no --states and no --histogram")
    values, own = source.values, source.spec if isinstance(source.spec, JpegSpec) else None
    if options.method is not None:
        require_choice("method", options.method, METHODS)
    if own is not None and options.sampling is not None:
        raise InputError("a .jpg has its own sampling: leave out --sampling")
    if options.method == "file" or (own is not None and options.method is None):
        if own is None or options.max_length is not None:
            raise InputError("a file's own tables need a .jpg and no --max-length: give --method complete or sparse")
        require_codable(own, values)
        groups = {"file": [own.replace(budget=options.budget)]}
    else:
        layout = _layout(own, options, values)
        methods = METHODS[1:] if options.method is None else (options.method,)
        groups = {method: list(_candidates(layout, values, method, options.max_length)) for method in methods}

    for method, candidates in groups.items():
        if fitting := [spec for spec in candidates if not overruns(spec.replace(table_bits=0))]:
            best = _fastest(min(fitting, key=lambda spec: coded_bits(spec, values)))
            sampling = ",".join("{}x{}".format(*component.sampling) for component in best.components)
            details = {"method": method, "sampling": sampling, "table_bits": best.table_bits}
            return Design(best, coded_bits(best, values) / len(values), details)
    smallest = [spec.replace(table_bits=0) for candidates in groups.values() for spec in candidates]
    what, needed, limit = min((overruns(spec)[0] for spec in smallest), key=lambda overrun: overrun[1])
    if "file" in groups:
        raise InputError(f"{too_small(limit, what, needed)} with the file's tables; --method sparse makes new ones")
    raise too_small(limit, what, needed)


def ladders(request: Request) -> Ladders:
    own = {"file": request.shrinking(method="file")} if request.source.spec else {}
    return {"": request.shrinking(method="complete"), **own}


def best_table(counts: Mapping[int, int], max_length: int) -> JpegTable:
    """The code of least size for these symbols. As T.81 asks, it leaves the word of all ones unused."""
    lengths = code_lengths([*counts.values(), 0], max_length)[:-1].tolist()
    symbols = tuple(symbol for _, symbol in sorted(zip(lengths, counts, strict=True)))
    return JpegTable(counts=tuple(map(lengths.count, range(1, LONGEST_CODE + 1))), symbols=symbols)


def _layout(own: JpegSpec | None, options: Options, values: Integers) -> JpegSpec:
    """The MCU and the restarts, with every symbol in a pair of tables for the first component and one for the rest."""
    samplings = [component.sampling for component in own.components] if own else _parse(options.sampling)
    numbers = [min(index, 1) for index in range(len(samplings))]
    dc, ac = (best_table(dict.fromkeys(symbols, 1), LONGEST_CODE) for symbols in (DC_SYMBOLS, AC_SYMBOLS))
    layout = JpegSpec(
        restart_interval=own.restart_interval if own else 0,
        components=tuple(
            JpegComponent(sampling=s, dc_table=n, ac_table=n) for s, n in zip(samplings, numbers, strict=True)
        ),
        dc_tables=(dc,) * (numbers[-1] + 1),
        ac_tables=(ac,) * (numbers[-1] + 1),
        budget=options.budget,
    )
    if len(values) % (len(layout.mcu) * BLOCK):
        raise InputError(
            f"{len(values):,} coefficients are not whole MCUs of {len(layout.mcu)} x {BLOCK}: "
            f"give each component's blocks with --sampling, such as 1x1 for grey or {DEFAULT_SAMPLING} for 4:2:0"
        )
    require_codable(layout, values)
    return layout


def _parse(sampling: str | None) -> list[tuple[int, ...]]:
    text = DEFAULT_SAMPLING if sampling is None else sampling
    if not re.fullmatch(r"[1-4]x[1-4](,[1-4]x[1-4]){0,3}", text):
        raise InputError(f"--sampling is {text!r:.40}: give up to four components' blocks, as in {DEFAULT_SAMPLING}")
    return [tuple(map(int, component.split("x"))) for component in text.split(",")]


def _candidates(layout: JpegSpec, values: Integers, method: str, max_length: int | None) -> Iterator[JpegSpec]:
    """Shorter length limits, and one pair of tables for all components, take less memory."""
    dc_counts, ac_counts = np.split(layout.symbol_counts(values), 2)
    choices = [(layout.components, dc_counts, ac_counts)]
    if len(dc_counts) > 1:
        shared = tuple(component.replace(dc_table=0, ac_table=0) for component in layout.components)
        choices.append((shared, dc_counts.sum(axis=0, keepdims=True), ac_counts.sum(axis=0, keepdims=True)))

    def kept(rows: Integers, symbols: Sequence[int]) -> list[dict[int, int]]:
        return [{symbol: int(row[symbol]) for symbol in symbols if row[symbol] or method == "complete"} for row in rows]

    longest = LONGEST_CODE if max_length is None else max_length
    for number, (components, dc_rows, ac_rows) in enumerate(choices):
        dc, ac = kept(dc_rows, DC_SYMBOLS), kept(ac_rows, AC_SYMBOLS)
        shortest = index_bits(max(map(len, dc + ac)) + 1)
        if number == 0 and not shortest <= longest <= LONGEST_CODE:
            raise InputError(f"--max-length must be {shortest} to {LONGEST_CODE} for these tables, not {longest}")
        for limit in range(longest, shortest - 1, -1):
            dc_tables, ac_tables = ([best_table(counts, limit) for counts in rows] for rows in (dc, ac))
            yield layout.replace(components=components, dc_tables=dc_tables, ac_tables=ac_tables)


def _fastest(spec: JpegSpec) -> JpegSpec:
    """With the largest table of short codes that the budget has room for."""
    candidates = (spec.replace(table_bits=bits) for bits in range(DEFAULT_TABLE_BITS, -1, -1))
    return next(candidate for candidate in candidates if not overruns(candidate))
