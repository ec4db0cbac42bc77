"""A least-squares predictor in integers."""

from .formats import RlsFormats
from .spec import RlsSpec

__all__ = ["RlsFormats", "RlsSpec"]
