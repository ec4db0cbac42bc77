"""The model of `jpeg-file`."""

from random import Random

import numpy as np
import pytest
from standards import assert_has_libjpegs_coefficients, jpeg_suite, pillow_jpeg
from support import assert_refused, bitmill

from bitmill.model import InputError, Status, decode, load_spec, trace_decode
from bitmill.model.media import read_jpeg
from bitmill.vectors.corners import corners_for

SPEC = load_spec("jpeg-file")


def test_the_public_suite_has_libjpegs_coefficients():
    paths = [path for path in jpeg_suite() if "dnl" not in path.name]
    for path in paths:
        scans, values = read_jpeg(path), decode(SPEC, path.read_bytes(), None).values
        assert_has_libjpegs_coefficients(path, scans, np.split(values, np.cumsum([scan.count for scan in scans])[:-1]))
    assert len(paths) == 37


@pytest.mark.slow_except("directed")
@pytest.mark.parametrize("kind", ["directed", "crossed"])
def test_the_model_the_reference_and_design_take_the_same_files(kind, tmp_path):
    statuses = set()
    for file in getattr(corners_for(SPEC), kind)(Random(1)):
        decoded, trace = SPEC.read_file(file.data)[0], trace_decode(SPEC, file.data, None)
        assert (trace.values, trace.status) == (decoded.values.tolist(), decoded.status), file.name
        (path := tmp_path / "a.jpg").write_bytes(file.data)
        try:
            designed = np.concatenate([scan.coefficients() for scan in read_jpeg(path)]).tolist()
        except InputError:
            designed = None
        assert designed == (None if decoded.status else trace.values), file.name
        statuses.add(decoded.status)
    assert statuses >= {Status.OK, Status.TRUNCATED, Status.INVALID_CODE}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.replace(b"\xff\xc0", b"\xff\xc2"), "progressive"),
        (lambda data: data[:-40], "cut short"),
        (lambda data: data[1:], "SOI"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(change, words, tmp_path):
    path, output = pillow_jpeg(tmp_path / "a.jpg"), tmp_path / "a.npy"
    path.write_bytes(change(path.read_bytes()))
    assert_refused(bitmill("decode", "jpeg-file", path, "-o", output), words, output=output)
    assert_refused(bitmill("size", "jpeg-file", "--input", path), words)


def test_what_does_not_apply_to_a_file_is_refused(tmp_path):
    path, output = pillow_jpeg(tmp_path / "a.jpg"), tmp_path / "a.npy"
    assert_refused(bitmill("decode", "jpeg-file", path, "-o", output, "--count", 64), "5,760", output=output)
    assert_refused(bitmill("decode", "jpeg-file", path, "-o", output, "--skip-bits", 8), "skip", output=output)
    assert_refused(bitmill("encode", "jpeg-file", path, "-o", output), "only decodes", output=output)
    assert_refused(bitmill("cosim", "jpeg-file", "--role", "encoder"), "encoder")
    for keys in ({"bit_order": "lsb"}, {"packet_symbols": 64}, {"lanes": 2}):
        with pytest.raises(InputError, match=next(iter(keys))):
            SPEC.replace(**keys)
