"""One number, as people, C, Verilog and VHDL write it."""

import re
from collections.abc import Sequence
from decimal import Decimal

from ....support.errors import InputError

RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}
DIGIT_BITS = {2: 1, 8: 3, 16: 4}
RADIX_LETTERS = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
RADIX_WORDS = RADIX_LETTERS | {"u": 10, "signed": 10, "unsigned": 10} | {str(radix): radix for radix in RADIX_NAMES}
RADIX_WORDS |= {word: radix for radix, name in RADIX_NAMES.items() for word in (name, name[:3])}

PLAIN = re.compile(r"[+-]?[0-9]{1,18}")
HEX_DIGITS = re.compile(r"[0-9a-fA-F]+")
UNKNOWN = re.compile(r"[0-9_]*[xXzZ][0-9xXzZ_]*|U+")
"""What a simulator prints for a word with undriven bits."""
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
BARE_EXPONENT = re.compile(r"[0-9]+[eE][0-9]+")

_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_DIGITS = re.compile(r"([+-]?)([0-9a-f][0-9a-f_]{0,255})")
_PREFIXED = re.compile(r"([+-]?)0([xbo])([0-9a-f][0-9a-f_]{0,255})")
_VERILOG = re.compile(r"([+-]?)([1-9][0-9]{0,2})?'(s?)([bodh])([0-9a-f][0-9a-f_]{0,255})")
_VHDL = re.compile(r'()([xbo])"([0-9a-f][0-9a-f_]{0,255})"')


def number(text: str, radix: int = 10) -> int | Decimal:
    """A prefix says its own radix, but that among hexadecimal words `0b1` is three digits."""
    if radix == 10 and PLAIN.fullmatch(text):
        return int(text)
    if radix == 10 and _DECIMAL.fullmatch(text):
        return Decimal(text)
    try:
        return _whole(text.lower(), radix)
    except ValueError:
        raise InputError(_problem(text, radix)) from None


def integer(text: str, radix: int = 10) -> int:
    value = number(text, radix)
    if not -(1 << 63) <= value < 1 << 63:
        raise InputError(f"{text:.40} does not fit 64 bits, with a sign")
    if value != int(value):
        raise InputError(f"{text:.40} is not a whole number")
    return int(value)


def _whole(text: str, radix: int) -> int:
    if radix != 10 and (found := _DIGITS.fullmatch(text)) and (radix == 16 or not text.startswith("0b")):
        return int(found[1] + found[2].replace("_", ""), radix)
    if found := _PREFIXED.fullmatch(text) or _VHDL.fullmatch(text):
        return int(found[1] + found[3].replace("_", ""), RADIX_LETTERS[found[2]])
    if found := _VERILOG.fullmatch(text):
        sign, size, signed, letter, digits = found.groups()
        value = int(digits.replace("_", ""), RADIX_LETTERS[letter])
        if size and value >> int(size):
            raise ValueError
        if size and signed and not sign and value >> int(size) - 1:
            value -= 1 << int(size)
        return -value if sign == "-" else value
    raise ValueError


def _problem(text: str, radix: int) -> str:
    if not text:
        return "a value is missing"
    problem = f"{text!r:.40} is not {'a' if radix == 10 else 'a ' + RADIX_NAMES[radix]} number".replace("a oc", "an oc")
    if UNKNOWN.fullmatch(text):
        return f"{problem}: it has unknown bits"
    if radix != 16 and HEX_DIGITS.fullmatch(text):
        return f"{problem}: if the file is hexadecimal, give --radix 16"
    return problem


def is_padded(texts: Sequence[str]) -> bool:
    return any(len(text) > 1 and text[0] == "0" and HEX_DIGITS.fullmatch(text) for text in texts)


def likely_radix(texts: Sequence[str], remarks: list[str]) -> int:
    """Hexadecimal only for words of one width that cannot all be decimal. Any doubt is remarked on."""
    if not texts or not all(HEX_DIGITS.fullmatch(text) for text in texts):
        return 10
    lettered, padded = [text for text in texts if not text.isdecimal()], is_padded(texts)
    one_width = len(set(map(len, texts))) == 1 and len(texts[0]) > 1
    if lettered and one_width and (padded or not all(BARE_EXPONENT.fullmatch(text) for text in lettered)):
        remarks.append(f"read as hexadecimal, because of {lettered[0]:.20}")
        return 16
    if lettered or padded or (one_width and len(texts[0]) > 3 and not "".join(texts).strip("01")):
        remarks.append("read as decimal (--radix 16 or --radix 2 says otherwise)")
    return 10
