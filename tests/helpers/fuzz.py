"""Mutation fuzzing of every parser and decoder: anything but a result or an `InputError` is a failure.

    python tests/helpers/fuzz.py SECONDS [TARGET...]

`make fuzz` runs it with NUMBA_BOUNDSCHECK=1 and a NUMBA_CACHE_DIR of its own, so that kernels check their indexes.
"""

import contextlib
import hashlib
import io
import itertools
import json
import os
import random
import shutil
import signal
import sys
import tempfile
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from c_model import CModel, damaged_packet
from PIL import Image
from sample_files import CAPTURES, CODES, HISTOGRAMS, LISTS, MEMORIES, RECORDS, mat_file, wav

from bitmill.experiments.audio_signals import music
from bitmill.experiments.pictures import synthetic_picture
from bitmill.model import InputError, load_spec, presets
from bitmill.model.coding import decode_packet, encode_packet
from bitmill.model.media import decompress_file, read_data, read_histogram
from bitmill.model.media.container import read_container, write_container
from bitmill.model.media.files.audio import write_audio
from bitmill.model.media.files.image import Picture, write_image
from bitmill.model.media.files.tables.code import read_code
from bitmill.model.media.files.text.numerals import integer
from bitmill.model.media.files.text.scan import scan
from bitmill.model.media.signal import Signal
from bitmill.model.packet import Blocks
from bitmill.model.spec import Budget
from bitmill.model.spec_file import preset_text
from bitmill.model.units import unit_names
from bitmill.sim.evidence.soaking import random_spec
from bitmill.sim.handoff.c_model import c_roles
from bitmill.vectors import make_vectors, read_vectors
from bitmill.vectors.case import bytes_of
from bitmill.vectors.folder import GOLDEN

FORMATS = Path(__file__).parents[1] / "formats"
TOKENS = b'0 1 -1 33 65536 4294967296 1e99 0.5 true "" [] [[ ]] {} , ; \n = " @ /* */ \\ \xff \x00 nan 0x'.split(b" ")
HANG_SECONDS = 60
TRIES_A_SPEC = 20_000
C_BATCH, C_PACKET_SYMBOLS = 1000, 2000


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1) if rng.random() < 0.7 else rng.randrange(min(len(data), 40) + 1)
        span = slice(at, at + rng.choice([0, 1, 1, 1, 2, 4, 30, len(data)]))
        other = rng.randrange(len(data) + 1)
        flipped = bytes(byte ^ 1 << rng.randrange(8) for byte in data[span][:4])
        data[span] = rng.choice([b"", rng.choice(TOKENS), rng.randbytes(1), flipped, flipped, data[other : other + 9]])
    return bytes(data)


def spec(rng, folder):
    texts = [preset_text(name).encode() for name in presets()]
    while True:
        (folder / "spec.toml").write_bytes(mutated(rng, rng.choice(texts)))
        yield lambda: use(load_spec(folder / "spec.toml"), rng)


def use(spec, rng):
    decoded = decode_packet(spec, rng.randbytes(40), Blocks.of([(20, 0)]))
    encode_packet(spec, np.zeros_like(decoded.values), Blocks.of([(decoded.symbols, 0)]))


def manifest(rng, folder):
    stored = {path.name: path.read_bytes() for path in sorted((FORMATS / "vectors-1").iterdir())}
    while True:
        name = rng.choice([*stored, *["manifest.json"] * 9])
        changed = stored | {name: mutated(rng, stored[name])}
        old, new = (hashlib.sha256(version[name]).hexdigest().encode() for version in (stored, changed))
        for name, data in changed.items():
            (folder / name).write_bytes(data.replace(old, new))  # with the right checksum, to get past it
        yield lambda: read_vectors(folder)


def files(rng, folder, samples, *readers):
    while True:
        path = folder / rng.choice(list(samples))
        path.write_bytes(mutated(rng, samples[path.name]))
        yield partial(rng.choice(readers), path)


def tables(rng, folder):
    np.save(array := io.BytesIO(), np.arange(12, dtype=">i2").reshape(3, 4))
    samples = {
        "a.csv": b'Title\n"a";b\n1,0;2\n1.7e+01;0x10\n',
        "b.csv": "1, 2, -3\r\n".encode("utf-16"),
        "c.txt": b"# note\nleft\tright\n\n4\t5.0\n-6\t7\n",
        "a.npy": array.getvalue(),
    }
    readers = [partial(read_data, column=column) for column in (None, "b", "1", "all")]
    return files(rng, folder, samples, read_histogram, *readers)


def readmemh(rng, folder):
    samples = {"a.hex": b"// c\n@0 1_0 ff /* x\n */ 3\n@3 a\n", "b.mem": "@7fff_ffff\r\n0A 0b\r\n".encode("utf-16")}
    return files(rng, folder, samples, read_data)


def text_files(samples, rng, folder):
    readers = [partial(read_data, **options) for options in ({}, {}, {"radix": 16}, {"column": "all"})]
    return files(rng, folder, {name: text.encode() for name, (text, *_) in samples.items()}, *readers)


def captures(rng, folder):
    while True:
        text, column, _ = rng.choice(list(CAPTURES.values()))
        (folder / "a.csv").write_bytes(mutated(rng, text.encode()))
        yield partial(read_data, folder / "a.csv", column=column)


def long_text(rng, _folder):
    """The kernel that reads long files. What it takes, the plain reader must take alike."""

    def both(text, radix):
        if (fast := scan(text, radix)) is None:
            raise InputError("declined")
        lines = [line for line in text.split("\n") if not line.lstrip().startswith(("# ", "//"))]
        try:
            plain = [integer(word, radix) for line in lines for word in line.split()]
        except InputError as error:
            raise AssertionError(text) from error
        assert fast.values.tolist() == plain, text

    while True:
        text = mutated(rng, b"17 -3\t0x1F\n# c\n\n1.2500e+02 +7.0 144115188075855871\n").decode(errors="replace")
        yield partial(both, text, rng.choice([10, 10, 16]))


def arrays(rng, folder):
    np.savez(plain := io.BytesIO(), a=np.arange(6.0))
    np.savez_compressed(packed := io.BytesIO(), a=np.eye(2, dtype=bool))
    samples = {"a.npz": plain.getvalue(), "b.npz": packed.getvalue()}
    return files(rng, folder, samples, read_data, read_histogram, partial(read_data, column="2"))


def mat_files(rng, folder):
    samples = {f"{packed}.mat": mat_file({"x": np.eye(3)}, packed=packed) for packed in (False, True)}
    return files(rng, folder, samples, read_data, read_histogram, partial(read_data, column="2"))


def histograms(rng, folder):
    samples = {f"{name}.csv": text.encode() for name, text in HISTOGRAMS.items()}
    return files(rng, folder, samples, read_histogram, partial(read_histogram, column="2"))


def code_tables(rng, folder):
    samples = {f"{name}.csv": text.encode() for name, text in CODES.items()}
    return files(rng, folder, samples, partial(read_code, budget=Budget()))


def media_files(rng, folder):
    sound, picture = music(300), synthetic_picture(5, 7, channels=3)
    for name, width in (("a.wav", 16), ("b.wav", 12), ("c.aiff", 8), ("d.flac", 16), ("e.flac", 12), ("f.flac", 5)):
        write_audio(folder / name, Signal(sound >> 16 - width, width, 8000))
    for name in ("g.ppm", "h.png", "i.tif", "j.bmp"):
        write_image(folder / name, picture)
    for name in ("l.png", "m.tif"):
        write_image(folder / name, Picture.of(picture.samples * 257, 65535))
    for name in ("n.png", "o.tif", "p.bmp"):
        Image.fromarray(picture.samples.astype(np.uint8)).quantize(5).save(folder / name)
    (folder / "q.wav").write_bytes(wav(np.arange(-20, 20, dtype="<i4").tobytes(), bits=24, align=4, size=40))
    samples = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    return files(rng, folder, samples | {"k.pgm": b"P2 # c\n2 2\n4095\n0 1\n4095 7\n"}, read_data)


def jpeg_files(rng, folder):
    picture = Image.fromarray(synthetic_picture(17, 20, channels=3).samples.astype(np.uint8))
    picture.save(folder / "a.jpg", optimize=True, restart_marker_blocks=1)
    picture.convert("L").save(folder / "b.jpg", quality=100)
    picture.convert("CMYK").save(folder / "c.jpg", optimize=True, quality=10)
    samples = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    samples["d.jpg"] = samples["b.jpg"][:-2] + samples["b.jpg"][samples["b.jpg"].index(b"\xff\xda") :]
    return files(rng, folder, samples, read_data, read_data, partial(read_data, column="2"))


def container(rng, _folder):
    stored = [path.read_bytes() for path in sorted(FORMATS.rglob("*.bmil"))]
    while True:
        yield lambda: list(read_container(io.BytesIO(mutated(rng, rng.choice(stored))))[1])


def codec(pattern, output, rng, folder):
    """With the right checksums, to get past the container."""
    stored = [path.read_bytes() for path in sorted(FORMATS.glob(pattern))]
    while True:
        kind, chunks = read_container(io.BytesIO(rng.choice(stored)))
        chunks = list(chunks)
        index = rng.randrange(len(chunks))
        chunks[index] = mutated(rng, chunks[index]) or b"\0"
        with (folder / "file").open("wb") as file:
            write_container(file, kind, chunks)
        yield lambda: decompress_file(folder / "file", folder / output)


def decoder(unit, rng, _folder):
    """The unit's presets and, as the run goes on, random specs."""
    sets = [read_vectors(GOLDEN / name) for name in presets() if load_spec(name).unit == unit]
    for count in itertools.count(1):
        if count % TRIES_A_SPEC == 0:
            sets.append(make_vectors(random_spec(unit, rng.getrandbits(32))))
        vectors = rng.choice((sets[-1], rng.choice(sets)))
        case = rng.choice(vectors.cases["decoder"])
        yield partial(decode_packet, vectors.spec, mutated(rng, bytes_of(case.input)), case.blocks, rng.randrange(8))


def c_decoder(unit, rng, folder):
    """The C model under the sanitizers, which must also agree with the kernels: presets, and then random specs."""
    known = (read_vectors(GOLDEN / name) for name in presets() if load_spec(name).unit == unit)
    drawn = (make_vectors(random_spec(unit, rng.getrandbits(32))) for _ in itertools.count())
    for vectors in itertools.chain.from_iterable(zip(itertools.cycle(known), drawn)):
        if not c_roles(vectors.spec):
            continue
        model = CModel(vectors.spec, folder)
        cases = [case for case in vectors.cases["decoder"] if case.symbols <= C_PACKET_SYMBOLS]
        for _ in range(TRIES_A_SPEC // C_BATCH):
            tries = [(case, mutated(rng, bytes_of(case.input))) for case in rng.choices(cases, k=C_BATCH)]
            pairs = [damaged_packet(vectors.spec, case, data, rng.randrange(8)) for case, data in tries]
            model.require_agrees(pairs)
            yield from (partial(SimpleNamespace, status=status) for _, (_, status) in pairs)


TARGETS = {target.__name__: target for target in (spec, manifest, tables, readmemh, media_files, container)}
TARGETS |= {target.__name__: target for target in (captures, long_text, arrays, histograms, code_tables, jpeg_files)}
TARGETS |= {"memories": partial(text_files, MEMORIES), "records": partial(text_files, RECORDS)}
TARGETS |= {"lists": partial(text_files, LISTS), "mat_files": mat_files}
TARGETS |= {"audio": partial(codec, "audio-*", "out.wav"), "image": partial(codec, "image-*/*.bmil", "out.png")}
TARGETS |= {unit: partial(decoder, unit) for unit in unit_names()}
TARGETS |= {f"{unit}.c": partial(c_decoder, unit) for unit in unit_names() if c_roles(load_spec(unit))}


def processor_seconds():
    """SciPy and the C models run in child processes."""
    return sum(os.times()[:4])


def fuzz(target, *, seed, tries=None, seconds=None):
    """Returns how many inputs were accepted and how many refused. A failing one is left in the temporary folder."""
    outcomes, start = {"accepted": 0, "refused": 0}, processor_seconds()
    folder = Path(tempfile.mkdtemp(dir="/dev/shm" if Path("/dev/shm").is_dir() else None))  # a disk would set the pace
    for attempt in itertools.islice(TARGETS[target](random.Random(seed), folder), tries):
        if seconds:
            signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)  # its signal ends the process
        outcome = "refused"
        with contextlib.suppress(InputError):
            outcome = "refused" if getattr(attempt(), "status", 0) else "accepted"
        outcomes[outcome] += 1
        if seconds and processor_seconds() - start > seconds:
            break
    shutil.rmtree(folder)
    return outcomes


if __name__ == "__main__":
    for name in sys.argv[2:] or TARGETS:
        seed = random.randrange(1 << 32)
        print(f"{name}, seed {seed}:", end=" ", flush=True)
        print(json.dumps(fuzz(name, seed=seed, seconds=float(sys.argv[1]))))
