"""Binary formats, told by their first bytes."""

import re
from pathlib import Path

from ...support.files import PathLike

SIGNATURE_BYTES = 512

_READABLE = {
    ".npy": rb"\x93NUMPY",
    ".npz": rb"PK\x03\x04.{26}[ -~]{1,200}?\.npy",
    ".mat": rb"MATLAB \d\.\d MAT-file",
    ".wav": rb"(RIFF|RIFX|RF64)....WAVE",
    ".aiff": rb"FORM....AIF[FC]",
    ".flac": rb"fLaC",
    ".png": rb"\x89PNG",
    ".tif": rb"II[*+]\0|MM\0[*+]",
    ".bmp": rb"BM....\0\0\0\0....[\x0c-\x7c]\0\0\0",
    ".pnm": rb"P[2356](\s|#[^\n]*\n)+\d+\s+\d+(\s|#[^\n]*\n)+\d+\s",
}
_FOREIGN = {
    "a safetensors file": rb'....\0\0\0\0\{ *"',
    "an Excel workbook (save the sheet as CSV)": rb"PK\x03\x04.{26}(\[Content_Types|_rels/|docProps/|xl/)",
    "an Excel 97 or other Office file (save the sheet as CSV)": rb"\xd0\xcf\x11\xe0",
    "a PyTorch checkpoint": rb"PK\x03\x04.{26}[ -~]{0,200}data\.pkl",
    "a zip archive": rb"PK\x03\x04",
    "a gzip file": rb"\x1f\x8b\x08",
    "a bzip2 file": rb"BZh\d1AY",
    "an xz file": rb"\xfd7zXZ",
    "a Zstandard file": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a tar archive": rb".{257}ustar[\0 ]",
    "an HDF5 file": rb"\x89HDF",
    "a Parquet file": rb"PAR1\x15",
    "an Arrow file": rb"ARROW1\0",
    "a GGUF file": rb"GGUF.\0",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format 3",
    "an ELF file": rb"\x7fELF",
    "a Xilinx bitstream": rb"\0\x09\x0f\xf0\x0f\xf0",
    "a Saleae binary export (export CSV)": rb"<SALEAE>",
    "a pcap capture": rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n....(\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)",
    "a VCD waveform (export the signal as CSV)": rb"\s*\$(date|version|timescale)\s",
    "a PDF file": rb"%PDF-",
    "a JPEG image": rb"\xff\xd8\xff",
    "a JPEG 2000 image": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "a GIF image (save it as PNG)": rb"GIF8[79]a",
    "a WebP image": rb"RIFF....WEBP",
    "a PBM or PAM image (save it as PNG)": rb"P[14](\s|#[^\n]*\n)+\d+ \d+\s|P7\sWIDTH",
    "a FITS file": rb"SIMPLE  = ",
    "a DICOM file": rb".{128}DICM",
    "a YUV4MPEG video": rb"YUV4MPEG2 ",
    "an MP4 or HEIF file": rb"\0...ftyp",
    "an Ogg file": rb"OggS\0",
    "an MP3 file": rb"ID3[\x02-\x04]|\xff[\xfb\xf3]",
    "Sun, CAF or Wave64 audio (save it as WAV)": rb"\.snd\0|caff\0|riff\x2e\x91",
    "a file that `bitmill compress` wrote": rb"BMIL\x01",
}
_FOREIGN_SUFFIXES = {".onnx": "an ONNX model", ".tflite": "a TensorFlow Lite model", ".fst": "an FST waveform"}


def suffix_of(head: bytes) -> str | None:
    """The usual extension of a binary format that can be read."""
    return next((suffix for suffix, start in _READABLE.items() if re.match(start, head, re.DOTALL)), None)


def form_of(path: PathLike, head: bytes) -> str:
    """The extension that the file should have."""
    suffix = Path(path).suffix.lower()
    is_saved_as_text = suffix == ".mat" and b"\0" not in head  # by Octave, or by `save -ascii`
    return suffix_of(head) or (".txt" if is_saved_as_text else suffix)


def foreign_format(path: PathLike, head: bytes) -> str | None:
    """The name of a known format that cannot be read."""
    by_suffix = _FOREIGN_SUFFIXES.get(Path(path).suffix.lower())
    return next((name for name, start in _FOREIGN.items() if re.match(start, head, re.DOTALL)), by_suffix)
