"""Kiely's block-adaptive coders."""

from .spec import BlockSpec

__all__ = ["BlockSpec"]
