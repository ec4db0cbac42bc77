"""The designs that a method offers, and the choice among them that a budget makes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from ...multimodel.spec import MAX_ELEMENTS, MultimodelSpec
from ...spec import Budget
from ...support.errors import InputError
from ..problem import too_small
from .memory_guide import DOUBT_A_ROW
from .plan import Tables


@dataclass(eq=False)
class Candidate:
    """A design's figures. Its tables are made only if they are asked for."""

    rate: float
    elements: int
    least_memory: int
    """An estimate on the low side, so that designs far over a budget need not be built."""
    models: int
    escapes: int
    """The most that a symbol takes."""
    tables: Callable[[], Tables]
    block: int | None

    @property
    def most_memory(self) -> int:
        """An estimate on the high side. The tail and the states' header may each add a row to the models'."""
        return self.least_memory + DOUBT_A_ROW * (self.models + 2)

    def merit(self) -> tuple[float, ...]:
        """Least is best. Rates that differ only by the order of a sum are ties."""
        return round(self.rate, 12), self.escapes, self.elements, self.least_memory

    def spec(self) -> MultimodelSpec:
        return self.tables().spec(self.block)

    @cached_property
    def memory(self) -> int:
        """The least budget of bits under which it is chosen: never less than its decoder holds."""
        return max(self.spec().memory_bits, self.least_memory)


class Catalogue:
    """Candidates in an order of merit that no budget changes."""

    def __init__(self, candidates: Iterable[Candidate], max_escapes: int | None) -> None:
        possible = [candidate for candidate in candidates if candidate.elements <= MAX_ELEMENTS]
        allowed = [each for each in possible if max_escapes is None or each.escapes <= max_escapes]
        if not allowed:
            fewest = min(candidate.escapes for candidate in possible)
            raise InputError(f"no design of this alphabet and length limit has --max-escapes below {fewest}")
        self.candidates = sorted(allowed, key=Candidate.merit)

    def best(self, budget: Budget) -> Candidate | None:
        for candidate in self._within(budget.elements):
            if budget.bits is None or (candidate.least_memory <= budget.bits and candidate.memory <= budget.bits):
                return candidate
        return None

    def choose(self, budget: Budget) -> Candidate:
        if (best := self.best(budget)) is None:
            raise self.refusal(budget)
        return best

    def refusal(self, budget: Budget) -> InputError:
        """For a budget that nothing fits, the error that names the smallest that works."""
        if budget.elements is not None and budget.elements < self.fewest_elements:
            return too_small(budget.elements, "elements", self.fewest_elements)
        return too_small(budget.bits or 0, "bits", self.fewest_bits(budget.elements))

    @property
    def fewest_elements(self) -> int:
        return min(candidate.elements for candidate in self.candidates)

    def fewest_bits(self, elements: int | None = None) -> int:
        smallest_first = sorted(self._within(elements), key=lambda candidate: candidate.least_memory)
        fewest = smallest_first[0].memory
        for candidate in smallest_first:
            if candidate.least_memory < fewest:
                fewest = min(fewest, candidate.memory)
        return fewest

    def _within(self, elements: int | None) -> list[Candidate]:
        return [candidate for candidate in self.candidates if elements is None or candidate.elements <= elements]
