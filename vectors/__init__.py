"""Golden vectors: making them, and their folder format."""

from .folder import read_vectors, write_vectors
from .plain import write_plain_vectors
from .vector_set import VectorSet, make_vectors

__all__ = ["VectorSet", "make_vectors", "read_vectors", "write_plain_vectors", "write_vectors"]
