from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..engine import file_engine
from ..options import Engine, EngineOption, Json, Simulator
from ..output import beside, print_json, progress


def decompress(
    file: Annotated[Path, Argument(metavar="FILE", help="A file that `bitmill compress` wrote.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="Its extension picks the form.")],
    engine: EngineOption = Engine.model,
    sim: Simulator = None,
    as_json: Json = False,
) -> None:
    """Restore a compressed audio or image file.

    \b
    Example:
      bitmill decompress song.bmil -o restored.wav
    """
    from ...model.media import decompress_file

    with progress() as report:
        rtl = file_engine(engine, sim, report)
        summary = decompress_file(file, output, engine=rtl, progress=report)
    with beside(output):
        if as_json:
            print_json(summary.figures)
        else:
            print(f"wrote {output} from {summary}")
