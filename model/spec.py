"""What every spec has, and what a unit must add to it."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import Field, StrictStr

from .kernel.bits import BitOrder, Integers, Words, width_of
from .packet import Blocks
from .support.schema import Record, whole
from .table import Table, total_bits

SPEC_FORMAT = 1

Role = Literal["decoder", "encoder"]
ROLES: tuple[Role, ...] = ("decoder", "encoder")


class Budget(Record):
    """Limits on the decoder. Each is optional."""

    bits: Annotated[int, whole(0)] | None = None
    """Memory bits: width times depth, over all memories."""
    elements: Annotated[int, whole(0)] | None = None
    """Table entries, as equation 3 of Mehrotra and Chen counts them."""
    luts: Annotated[int, whole(0)] | None = None
    brams: Annotated[int, whole(0)] | None = None
    symbols_per_second: Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)] | None = None
    """The least throughput: the routed clock rate over the worst clocks a symbol, or those measured on data."""
    target: Literal["ecp5", "ecp5-25k", "ice40", "xilinx7"] | None = None
    """The FPGA on which the last three are checked; `ecp5` by default."""

    @property
    def needs_synthesis(self) -> bool:
        return any(limit is not None for limit in (self.luts, self.brams, self.symbols_per_second))


class Spec(Record):
    """One description of a coder: the model, the vectors, the RTL and the sizing all read it.

    The keys are public. The other members are what a unit supplies to the rest of bitmill.
    """

    name: StrictStr | None = None
    """Names the generated modules and files. `load_spec` takes it from the file's name when it is absent."""
    bit_order: BitOrder = "msb"
    """Whether the stream's bytes fill from bit 7 or, as in DEFLATE, from bit 0."""
    budget: Budget = Budget()

    unit: ClassVar[str]
    roles: ClassVar[tuple[Role, ...]] = ROLES
    """The directions that exist in RTL."""
    parameter_name: ClassVar[str] = "state"
    codes_differences: ClassVar[bool] = True
    """Whether audio and images become first differences by default. A predictor wants the samples."""

    @property
    def title(self) -> str:
        return self.name or self.unit

    @property
    def model_only(self) -> str | None:
        """What to tell the user if a direction has no RTL."""
        missing = [role for role in ROLES if role not in self.roles]
        return f"the {missing[0]} of {self.title} exists only in the model: it has no RTL" if missing else None

    @property
    @abstractmethod
    def value_range(self) -> range:
        """The values that a symbol can take."""

    @property
    def signed_symbols(self) -> bool:
        return self.value_range.start < 0

    @property
    def symbol_bits(self) -> int:
        """The width of a symbol, in two's complement if it can be negative."""
        return width_of(self.value_range[0], self.value_range[-1], signed=self.signed_symbols)

    @property
    def parameter_count(self) -> int:
        """How many values a block's parameter can take. With 1, it must be 0."""
        return 1

    @property
    def frame_length(self) -> int:
        """An encoder codes each block in frames of this many symbols, the last one shorter."""
        return 1

    @property
    def encoder_limit(self) -> int | None:
        """The most symbols in a packet, if the RTL encoder must hold them all. One more ends it with `EXCESS`."""
        return None

    @property
    def memoryless(self) -> bool:
        """Whether decoding can start afresh at any symbol, so that a long stream can be read a piece at a time."""
        return False

    @property
    def elements(self) -> int:
        """The decoder's table entries, as Mehrotra and Chen count them."""
        return 0

    def decoder_tables(self) -> tuple[Table, ...]:
        """The decoder's memories, so that a design can count their bits. A RAM's words only set its width."""
        return ()

    @property
    def memory_bits(self) -> int:
        """The decoder's, without building it."""
        return total_bits(self.decoder_tables())

    def code_length_curves(self) -> Mapping[str, Integers]:
        """For the datasheet: the bits that each symbol takes, in each state. Empty if there is no fixed code."""
        return {}

    def codable_prefix(self, values: Integers) -> int:
        """How many of `values` come before the first one that has no code."""
        low, stop = self.value_range.start, self.value_range.stop
        if not len(values) or (int(values.min()) >= low and int(values.max()) < stop):
            return len(values)
        return int(((values < low) | (values >= stop)).argmax())

    def most_symbols(self, bits: int) -> int:
        """A bound on the symbols that `bits` bits can hold, so that a wrong count allocates little."""
        return bits

    @abstractmethod
    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        """Codes the blocks' symbols into zeroed `words` with `put`, and returns the bit count. All are codable."""

    @abstractmethod
    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        """Decodes the blocks from bits `start` to `end` into `values`.

        Returns how many symbols were decoded, the position after the last of them, and a `Status`. The result is
        that of reading bit by bit: whichever comes first of an impossible bit and the end of the stream.
        """
