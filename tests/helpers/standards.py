"""The standards' own test data, and other implementations of them."""

import csv

import imagecodecs
import numpy as np
from support import shared

from bitmill.model import Ccsds121Spec

AEC_SIGNED, AEC_PREPROCESS = 1, 8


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
