"""The read-only memories of a block decoder."""

from ..table import Table
from .format import GROUP_DIGITS, Format


def group_table(form: Format) -> Table:
    """The bits of a group of lengths, by its digits. The second half serves the headers that have several groups."""
    alphabet, most = 1 << form.width, form.longest + 1
    bits = [int(form.group_bits[min(digits + 1, most)][digits]) for digits in range(min(alphabet, GROUP_DIGITS + 1))]
    return Table("groups", {"bits": bits + (form.group_bits[most].tolist() if alphabet - 1 > GROUP_DIGITS else [])})


def run_table(form: Format) -> Table:
    """The Golomb parameter that each value of the header's field names, less one."""
    return Table("runs", {"less_one": [max(parameter - 1, 0) for parameter in form.run_parameters.tolist()]})


def level_table(form: Format) -> Table:
    return Table("levels", {"chance": form.levels.tolist()})
