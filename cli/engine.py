"""What `--engine` means for whole files."""

from typing import TYPE_CHECKING

from .options import Engine

if TYPE_CHECKING:
    from ..model.support.progress import Progress


def file_engine(engine: Engine, simulator: str | None, progress: "Progress") -> object:
    """None for the model."""
    if engine == Engine.model:
        return None
    from ..sim import RtlEngine

    return RtlEngine(simulator, progress)
