"""Vasilache's order-adaptive Golomb-Rice coder."""

from .spec import OagrSpec

__all__ = ["OagrSpec"]
