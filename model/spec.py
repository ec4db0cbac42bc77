"""What every spec has, and what a unit must add to it."""

import warnings
from abc import abstractmethod
from collections.abc import Mapping
from math import ceil
from typing import Annotated, Any, ClassVar, Literal, NoReturn, Self

from pydantic import Field, StrictBool, StrictStr, model_validator

from .kernel.bits import WORD_BITS, BitOrder, Integers, Words, width_of
from .packet import COUNT_BITS, Blocks, Decoded
from .support.errors import BitmillWarning, InputError
from .support.schema import Record, whole
from .table import Table, total_bits

SPEC_FORMAT = 1
LANES = (1, 2, 4, 8)
MAX_CODED_BITS = 128
HARDWARE_KEYS = ("pipelined", "lanes", "coded_bits")
"""They change the modules, and never the stream."""

Role = Literal["decoder", "encoder"]
ROLES: tuple[Role, ...] = ("decoder", "encoder")


class EncoderBudget(Record):
    """Limits on the encoder, with the meanings that they have in `Budget`. Each is optional."""

    bits: Annotated[int, whole(0)] | None = None
    luts: Annotated[int, whole(0)] | None = None
    brams: Annotated[int, whole(0)] | None = None
    symbols_per_second: Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)] | None = None

    @property
    def needs_synthesis(self) -> bool:
        return any(limit is not None for limit in (self.luts, self.brams, self.symbols_per_second))


class Budget(Record):
    """Limits on the decoder, and under `encoder` on the encoder. Each is optional."""

    bits: Annotated[int, whole(0)] | None = None
    """Memory bits: width times depth, over all memories."""
    elements: Annotated[int, whole(0)] | None = None
    """Table entries, as equation 3 of Mehrotra and Chen counts them."""
    luts: Annotated[int, whole(0)] | None = None
    brams: Annotated[int, whole(0)] | None = None
    symbols_per_second: Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)] | None = None
    """The least throughput: the routed clock rate over the worst clocks a symbol, or those measured on data."""
    target: Literal["ecp5", "ecp5-25k", "ice40", "xilinx7"] | None = None
    """The FPGA on which the last three are checked, for both sides; `ecp5` by default."""
    encoder: EncoderBudget | None = None

    def of(self, role: Role) -> "Budget | EncoderBudget":
        return self if role == "decoder" else self.encoder or EncoderBudget()

    def covers(self, role: Role) -> bool:
        """Whether it sets any limit on that side."""
        return bool(self.of(role).model_dump(exclude_none=True, exclude={"target", "encoder"}))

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
    coded_bits: Annotated[int, whole(8, MAX_CODED_BITS)] | None = None
    """The width of the coded stream's `tdata`. By default 32, or what `lanes` needs."""
    lanes: Annotated[int, whole(1)] = 1
    """The symbols in a beat."""
    pipelined: StrictBool = False
    """Whether the decoder spends logic and latency on a faster clock. With several lanes it always does."""
    packet_symbols: Annotated[int, whole(1, (1 << COUNT_BITS) - 1)] | None = None
    """With this, the modules have no command port, and the encoder cuts its input into packets of so many symbols."""
    budget: Budget = Budget()

    unit: ClassVar[str]
    roles: ClassVar[tuple[Role, ...]] = ROLES
    """The directions that exist in RTL."""
    later_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that earlier releases would refuse in this class, though not in every other."""
    parameter_name: ClassVar[str] = "state"
    codes_differences: ClassVar[bool] = True
    """Whether audio and images become first differences by default. A predictor wants the samples."""

    @model_validator(mode="after")
    def _check_hardware(self) -> Self:
        if self.coded_bits and self.coded_bits % 8:
            raise InputError(f"coded_bits is {self.coded_bits}, and must be a multiple of 8")
        if self.lanes not in LANES:
            raise InputError(f"lanes is {self.lanes}, and must be 1, 2, 4 or 8")
        if self.lanes > 1 and not self.takes_lanes:
            raise InputError("'lanes' needs a fixed code (huffman, partitioned, rice with a fixed k) or channels")
        if self.is_pipelined and (obstacle := self.pipelining_obstacle):
            raise InputError(f"{'lanes' if self.lanes > 1 else 'pipelined'!r} does not apply: {obstacle}")
        return self

    def __init__(self, /, **keys: Any) -> None:
        super().__init__(**keys)
        # Here and not in a validator, since it asks the unit, whose own keys must have been checked.
        if size := self.packet_symbols:
            if self.parameter_count > 1:
                raise InputError(f"'packet_symbols' leaves no commands to give each block's {self.parameter_name}")
            for key, factor in (("lanes", self.lanes), ("channels", self.channel_count)):
                if size % factor:
                    raise InputError(f"packet_symbols is {size:,}, and must be a multiple of {key}, {factor}")
            if size > (self.encoder_limit or size):
                raise InputError(f"packet_symbols is {size:,}, and the encoder holds only {self.encoder_limit:,}")

    @property
    def has_commands(self) -> bool:
        """Whether the modules have the `s_cmd_` port."""
        return self.packet_symbols is None

    @property
    def implied_count(self) -> int:
        """The count of the one command that a module with no command port gives itself for each packet."""
        return self.packet_symbols or 0

    @property
    def side_ports(self) -> Mapping[str, int]:
        """The decoder's further outputs, which are valid with each symbol, and their widths."""
        return {}

    @property
    def padding_ends_packet(self) -> bool:
        """Whether the zeros that fill a packet's last byte can never be a code, so that a decoder needs no count."""
        return False

    @property
    def channel_count(self) -> int:
        return 1

    @property
    def is_signal(self) -> bool:
        """Whether it gets the signal coder's modules: an encoder that never rests, and a decoder with one lane."""
        return False

    def lanes_of(self, role: Role) -> int:
        """The symbols in a beat of that module's port."""
        return 1 if self.is_signal and role == "decoder" else self.lanes

    @property
    def has_fixed_code(self) -> bool:
        """Whether the code that starts at a bit is the same whatever came before."""
        return False

    @property
    def takes_lanes(self) -> bool:
        """Whether a decoder can find all the codes of a word at once."""
        return self.has_fixed_code

    @property
    def pipelining_obstacle(self) -> str | None:
        """Why there is no pipelined decoder for this spec, if there is none."""
        return None if self.takes_lanes else f"this {self.unit} decoder has no pipelined architecture"

    @property
    def is_pipelined(self) -> bool:
        return self.pipelined or self.lanes_of("decoder") > 1

    @property
    def typical_bits(self) -> float:
        """The mean length of a code, on the source that it suits best. It sizes the words of a pipelined decoder."""
        return self.symbol_bits

    @property
    def typical_beat_bits(self) -> int:
        """The least power of two, from a byte up, that holds a typical code for each lane."""
        return max(1 << (ceil(self.lanes * self.typical_bits) - 1).bit_length(), 8)

    @property
    def coded_port_bits(self) -> int:
        needed = self.typical_beat_bits if self.lanes > 1 else WORD_BITS
        return self.coded_bits or min(max(needed, WORD_BITS), MAX_CODED_BITS)

    @property
    def title(self) -> str:
        return self.name or self.unit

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
        """Of the decoder's tables, without building it. A pipelined decoder has copies of them, and queues."""
        return total_bits(self.decoder_tables())

    @property
    def caveat(self) -> str | None:
        """What anyone who writes streams with this spec must be told."""
        return None

    def warn(self) -> None:
        if self.caveat:
            warnings.warn(self.caveat, BitmillWarning, stacklevel=1)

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

    def explain_error(self, data: bytes, skip_bits: int, symbol: int) -> str | None:
        """What the unit can add, in its own terms, when decoding `data` stops at `symbol`."""
        return None

    @abstractmethod
    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        """Codes the blocks' symbols into zeroed `words` with `put`, and returns the bit count. All are codable."""

    @abstractmethod
    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        """Decodes the blocks from bits `start` to `end` into `values`.

        Returns how many symbols were decoded, the position after the last of them, and a `Status`. The result is
        that of reading bit by bit: whichever comes first of an impossible bit and the end of the stream.
        """


class FileSpec(Spec):
    """A spec whose packet is a whole file. That holds its own count and tables, so there are no commands."""

    roles = ("decoder",)
    codes_differences = False

    @model_validator(mode="after")
    def _check_framing(self) -> Self:
        if self.bit_order != "msb" or self.packet_symbols:
            key = "packet_symbols" if self.packet_symbols else "bit_order"
            raise InputError(f"a packet is a whole file, whose format leaves no choice: leave out '{key}'")
        return self

    @property
    def has_commands(self) -> bool:
        return False

    @property
    def implied_count(self) -> int:
        """As many as there are."""
        return (1 << COUNT_BITS) - 1

    @abstractmethod
    def read_file(self, data: bytes, most: int | None = None) -> tuple[Decoded, str | None]:
        """The symbols up to any fault, or the first `most` of them, and the fault in words."""

    @abstractmethod
    def side_values(self, data: bytes, count: int) -> Mapping[str, Integers]:
        """What each of the `side_ports` holds with each of the file's first `count` symbols."""

    def decode_file(self, data: bytes, count: int | None = None, states: object = None, skip_bits: int = 0) -> Decoded:
        """As `decode`: raises `InputError` unless the file is whole, and holds `count` symbols if that is given."""
        self.require_no_commands(states, skip_bits)
        decoded, problem = self.read_file(data)
        if problem:
            raise InputError(f"{self.title} cannot decode the file: {problem}")
        if count not in (None, decoded.symbols):
            raise InputError(f"the file holds {decoded.symbols:,} symbols, not {count:,}: leave out --count")
        return decoded

    def require_no_commands(self, states: object, skip_bits: int) -> None:
        if states is not None or skip_bits:
            option = "--skip-bits" if skip_bits else "--states"
            raise InputError(f"{self.title} decodes a whole file from its first byte: leave out {option}")

    def codable_prefix(self, values: Integers) -> NoReturn:
        raise InputError(f"{self.title} only decodes: `bitmill design {self.unit}` gives a spec that also encodes")

    def write(self, words: Words, values: Integers, blocks: Blocks) -> int:
        self.codable_prefix(values)

    def read(self, words: Words, start: int, end: int, blocks: Blocks, values: Integers) -> tuple[int, int, int]:
        raise InputError(f"{self.title} decodes whole files, and takes no commands")
