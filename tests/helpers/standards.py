"""The standards' own test data, and other implementations of them."""

import csv

import imagecodecs
import jpeglib
import numpy as np
from PIL import Image
from support import shared

from bitmill.experiments.pictures import synthetic_picture
from bitmill.model import Ccsds121Spec

AEC_SIGNED, AEC_PREPROCESS = 1, 8
ZIGZAG = sorted(range(64), key=lambda at: (diagonal := at // 8 + at % 8, at // 8 if diagonal % 2 else at % 8))


def official_streams():
    """The CCSDS's test data: each stream's name, spec, samples and bytes."""
    folder, cases = shared("ccsds121"), []
    for row in csv.DictReader((folder / "cases.csv").read_text().splitlines()):
        keys = {key: int(row[key]) for key in ("width", "block", "reference_interval")}
        spec = Ccsds121Spec(**keys, **{key: row[key] == "true" for key in ("restricted", "pad_intervals")})
        source = (folder / row["source"]).read_bytes()
        samples = np.frombuffer(source, f"<u{len(source) // int(row['count'])}").tolist()
        cases.append((row["stream"], spec, samples, (folder / row["stream"]).read_bytes()))
    return cases


def _aec_keys(spec):
    flags = AEC_SIGNED | AEC_PREPROCESS
    return {"bitspersample": 16, "flags": flags, "blocksize": spec.block, "rsi": spec.reference_interval}


def libaec_encode(spec, samples):
    """Of signed 16-bit samples."""
    room = 3 * samples.nbytes
    return bytes(imagecodecs.aec_encode(samples.tobytes(), **_aec_keys(spec), out=room))


def libaec_decode(spec, data, count):
    room = 2 * (count + 64 * spec.block)  # a last run of zero blocks may fill its segment
    restored = imagecodecs.aec_decode(data, **_aec_keys(spec), out=room)
    return np.frombuffer(restored, np.int16)[:count]


def jpeg_suite():
    """The files of the public test suite that are baseline JPEG."""
    return sorted(shared("jpeg").glob("*x8_*.jpg"))


def photo(height=45, width=67):
    return Image.fromarray(synthetic_picture(height, width, channels=3).samples.astype(np.uint8))


def pillow_jpeg(path, picture=None, **options):
    (picture or photo()).save(path, **options)
    return path


def assert_has_libjpegs_coefficients(path, scans, decoded):
    """`decoded` has each scan's coefficients. libjpeg leaves out the blocks that only fill an MCU."""
    file = jpeglib.read_dct(str(path))
    planes = [plane for plane in (file.Y, file.Cb, file.Cr, file.K) if plane is not None]
    assert len(planes) == sum(len(scan.spec.components) for scan in scans)
    for scan, values in zip(scans, decoded, strict=True):
        samplings = [part.sampling for part in scan.spec.components] if len(scan.spec.components) > 1 else [(1, 1)]
        mcus = np.reshape(values, (-1, sum(across * down for across, down in samplings), 64))
        for across, down in samplings:
            plane, own, mcus = planes.pop(0), mcus[:, : across * down], mcus[:, across * down :]
            rows, columns = plane.shape[:2]
            grid = own.reshape(-(-rows // down), -(-columns // across), down, across, 64).swapaxes(1, 2)
            ours = grid.reshape(len(grid) * down, -1, 64)[:rows, :columns]
            assert np.array_equal(ours, plane.reshape(rows, columns, 64)[..., ZIGZAG]), path
