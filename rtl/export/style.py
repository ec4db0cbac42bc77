"""The forms in which a module can be exported."""

from dataclasses import dataclass
from typing import Literal, get_args

from ...model.support.schema import require_choice

Flow = Literal["fpga", "asic"]
Reset = Literal["sync", "async"]


@dataclass(frozen=True)
class Style:
    flow: Flow = "fpga"
    """`asic` has no value at power-up, and its tables are logic."""
    reset: Reset = "sync"
    """`sync` is the port `rst`, active high. `async` is `rst_n`, active low."""

    def __post_init__(self) -> None:
        require_choice("flow", self.flow, get_args(Flow))
        require_choice("reset", self.reset, get_args(Reset))

    @property
    def options(self) -> list[str]:
        """What asks for it on a command line."""
        chosen = {"--flow": self.flow, "--reset": self.reset}
        return [word for option in chosen.items() if option[1] not in ("fpga", "sync") for word in option]

    @property
    def reset_port(self) -> str:
        return "rst_n" if self.reset == "async" else "rst"


DEFAULT_STYLE = Style()
