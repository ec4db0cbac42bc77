"""The entropy coder of baseline JPEG, ITU-T T.81."""

from .spec import JpegComponent, JpegSpec, JpegTable

__all__ = ["JpegComponent", "JpegSpec", "JpegTable"]
