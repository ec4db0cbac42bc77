"""Users' files: numbers, audio and images."""

from .compression import Summary, compress_file, decompress_file
from .files.data import Data, read_data, read_histogram, write_data
from .files.jpeg import JpegScan, read_jpeg

__all__ = [
    "Data",
    "JpegScan",
    "Summary",
    "compress_file",
    "decompress_file",
    "read_data",
    "read_histogram",
    "read_jpeg",
    "write_data",
]
