"""Users' files: numbers, audio and images."""

from .compression import Summary, compress_file, decompress_file
from .files.data import Data, read_data, read_histogram, write_data

__all__ = ["Data", "Summary", "compress_file", "decompress_file", "read_data", "read_histogram", "write_data"]
