"""Mehrotra and Chen's escape-chained coder."""

from .spec import MultimodelSpec, Partition

__all__ = ["MultimodelSpec", "Partition"]
