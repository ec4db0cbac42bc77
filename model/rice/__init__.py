"""Golomb-Rice codes."""

from .spec import RiceSpec

__all__ = ["RiceSpec"]
