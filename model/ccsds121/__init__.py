"""CCSDS 121.0-B, lossless data compression."""

from .spec import Ccsds121Spec

__all__ = ["Ccsds121Spec"]
