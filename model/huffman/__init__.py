"""Any prefix code, fixed or loaded at run time."""

from .loadable import LoadableHuffmanSpec
from .spec import HuffmanSpec

__all__ = ["HuffmanSpec", "LoadableHuffmanSpec"]
