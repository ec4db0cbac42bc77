from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..engine import file_engine
from ..options import Engine, EngineOption, Json, Simulator
from ..output import beside, note, print_json, progress

PROFILES = (
    "Audio: default, best, fsm-l-pd, fsm-l-hmb. Lossless images: LSS, QT-S+P, WV-S+P. "
    "Lossy: WV-10/18, QT-10/18, WV-9/7, DCT-8, DCT-16."
)


def compress(
    file: Annotated[Path, Argument(metavar="FILE", help="Audio or an image.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="The compressed file to write.")],
    profile: Annotated[str | None, Option(metavar="NAME", help=f"The coder. {PROFILES}")] = None,
    bpp: Annotated[float | None, Option(metavar="R", help="Code an image lossily, in R bits a pixel.")] = None,
    engine: EngineOption = Engine.model,
    sim: Simulator = None,
    as_json: Json = False,
) -> None:
    """Compress an audio or image file.

    \b
    Example:
      bitmill compress song.wav -o song.bmil
    """
    from ...model.media import compress_file

    with progress() as report:
        rtl = file_engine(engine, sim, report)
        summary = compress_file(file, output, profile=profile, bpp=bpp, engine=rtl, progress=report)
    note(summary.note)
    with beside(output):
        if as_json:
            print_json(summary.figures)
        else:
            print(f"wrote {output}: {summary}")
