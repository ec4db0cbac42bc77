"""The read-only memories of the block coders."""

from ..table import Table
from .format import GROUP_DIGITS, Format


def _groups(form: Format) -> list[tuple[int, int]]:
    """A group of lengths' radix and digits, by its digits. The second half serves headers that have several groups."""
    alphabet, most = 1 << form.width, form.longest + 1
    groups = [(min(digits + 1, most), digits) for digits in range(min(alphabet, GROUP_DIGITS + 1))]
    if alphabet - 1 > GROUP_DIGITS:
        groups += [(most, digits) for digits in range(GROUP_DIGITS + 1)]
    return groups


def group_table(form: Format) -> Table:
    return Table("groups", {"bits": [int(form.group_bits[radix][digits]) for radix, digits in _groups(form)]})


def group_limits(form: Format) -> Table:
    return Table("limits", {"largest": [radix**digits - 1 for radix, digits in _groups(form)]})


def run_thresholds(form: Format) -> list[int]:
    """For each value of ZGH's field, the fewest zeros of a whole block that give it. Field 0 is never searched for."""
    return [0, *(form.run_fields.tolist().index(field) for field in range(1, len(form.run_parameters)))]


def closing_table(form: Format) -> Table:
    """For each value of that field: the bits of a short code that closes a run, and how many runs have one."""
    parameters = form.run_parameters.tolist()
    columns = {"bits": [n.bit_length() for n in parameters], "short": [(1 << n.bit_length()) - n for n in parameters]}
    return Table("runs", {**run_table(form).columns, **columns})


def run_table(form: Format) -> Table:
    """The Golomb parameter that each value of the header's field names, less one."""
    return Table("runs", {"less_one": [max(parameter - 1, 0) for parameter in form.run_parameters.tolist()]})


def level_table(form: Format) -> Table:
    return Table("levels", {"chance": form.levels.tolist()})
