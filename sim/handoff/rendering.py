"""What the hand-off files share: their name, their templates, and a README that replaces no one else's."""

import os
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...model.spec import Spec
from ...model.support.files import PathLike, read_bytes
from ...rtl.export.netlist import module_name

README = "README.md"
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


def plain_name(spec: Spec) -> str:
    """Templates get this name and never the spec's title, which may hold anything."""
    return module_name(spec, "decoder").removesuffix("_decoder")


def render(template: str, spec: Spec, **keys: object) -> str:
    return _TEMPLATES.get_template(template).render(spec=spec, name=plain_name(spec), **keys)


def readme_file(folder: PathLike, mark: str, other_name: str) -> str:
    """`README.md`, unless the folder has one that does not start with `mark`."""
    readme = Path(folder, README)
    is_ours = not os.path.lexists(readme) or (readme.is_file() and read_bytes(readme).startswith(mark.encode()))
    return README if is_ours else other_name
