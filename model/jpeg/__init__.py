"""The entropy coder of baseline JPEG, ITU-T T.81."""

from .file_spec import JpegFileSpec
from .spec import JpegComponent, JpegSpec, JpegTable

__all__ = ["JpegComponent", "JpegFileSpec", "JpegSpec", "JpegTable"]
