"""The eight methods of the paper's Table 5."""

import re
from dataclasses import dataclass

from ...support.errors import InputError
from ...support.schema import nearest
from .sample_sets import Scheme, band_by_band, masks_where_sparse, orientation_trees, quadtree
from .transforms.filter_banks import COSINE_8, COSINE_16, WAVELET_9_7, WAVELET_10_18, Cosine, Wavelet


@dataclass(frozen=True)
class Profile:
    name: str
    scheme: Scheme
    transform: Wavelet | Cosine | None = None
    """None for the lossless S+P pyramid."""
    fitted: bool = False
    """The S+P pyramid has the second step of `fitted_prediction`."""


# A file names its profile by its place here.
PROFILES = (
    Profile("WV-9/7", orientation_trees, WAVELET_9_7),
    Profile("WV-10/18", orientation_trees, WAVELET_10_18),
    Profile("QT-10/18", band_by_band(quadtree), WAVELET_10_18),
    Profile("QT-S+P", band_by_band(quadtree)),
    Profile("WV-S+P", orientation_trees),
    Profile("LSS", band_by_band(masks_where_sparse), fitted=True),
    Profile("DCT-8", orientation_trees, COSINE_8),
    Profile("DCT-16", orientation_trees, COSINE_16),
)
BEST_LOSSLESS = "LSS"
BEST_LOSSY = "WV-10/18"


def find_profile(name: str | None, *, lossy: bool) -> Profile:
    """By its name in the paper, whatever the case and the punctuation. `default` and `best` leave the choice open."""
    if name is None or name.lower() in ("default", "best"):
        name = BEST_LOSSY if lossy else BEST_LOSSLESS
    profile = next((known for known in PROFILES if _letters(known.name) == _letters(name)), None)
    if profile is None:
        raise InputError(f"there is no image profile '{name}': {nearest(name, [p.name.lower() for p in PROFILES])}")
    if lossy and profile.transform is None:
        raise InputError(f"{profile.name} is lossless: leave out --bpp, or take a lossy profile such as {BEST_LOSSY}")
    if not lossy and profile.transform is not None:
        raise InputError(f"{profile.name} is lossy: give its rate in bits a pixel with --bpp")
    return profile


def _letters(name: str) -> str:
    return re.sub(r"[-+/_ ]", "", name.lower())
