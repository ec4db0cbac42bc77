"""Said and Pearlman's alphabet partitioning."""

from .spec import PartitionedSpec

__all__ = ["PartitionedSpec"]
