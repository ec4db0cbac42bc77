"""Packets for the models that step, and the C model of a spec, built under the sanitizers."""

import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bitmill.model import Status
from bitmill.model.coding import decode_packet
from bitmill.sim import write_c_model
from bitmill.vectors.case import bytes_of, symbols_of

STRICT = ("-pedantic", "-Wall", "-Wextra", "-Werror")
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
END = np.iinfo(np.int64).min


class Packet(NamedTuple):
    role: str
    commands: list[tuple[int, int]]
    items: list[int]
    skip_bits: int = 0


def commands_of(blocks):
    return list(zip(blocks.counts.tolist(), blocks.parameters.tolist(), strict=True))


def packet_of(spec, role, case):
    """A vector's input, and the output and status that it expects."""
    if role == "encoder":
        commands = commands_of(case.blocks) if spec.has_commands else []
        return Packet(role, commands, symbols_of(spec, case.input).tolist()), (
            list(bytes_of(case.expected)),
            case.status,
        )
    status = Status.OK if case.status == Status.EMPTY else case.status
    packet = Packet(role, commands_of(case.blocks), list(bytes_of(case.input)), case.skip_bits)
    return packet, (symbols_of(spec, case.expected).tolist(), status)


def damaged_packet(spec, case, data, skip_bits):
    """Other bytes under a vector's commands, and what the kernels make of them."""
    skip_bits = skip_bits if spec.has_commands and data else 0
    decoded = decode_packet(spec, data, case.blocks, skip_bits)
    return Packet("decoder", commands_of(case.blocks), list(data), skip_bits), (decoded.values.tolist(), decoded.status)


def compile_c(folder, *arguments, compiler=("cc", "-std=c99")):
    result = subprocess.run([*compiler, *STRICT, "-I.", *arguments], cwd=folder, text=True, capture_output=True)
    assert result.returncode == 0, result.stderr[-3000:]


class CModel:
    def __init__(self, spec, folder, optimisation="-O0"):
        write_c_model(spec.replace(name="unit"), folder)
        compile_c(
            folder, optimisation, *SANITIZERS, "unit_model.c", Path(__file__).with_name("replay.c"), "-o", "replay"
        )
        self.program = Path(folder, "replay")

    def play(self, packets):
        """Each packet's output and status."""
        numbers = []
        for role, commands, items, skip_bits in packets:
            numbers += [role == "encoder", skip_bits, len(commands), *(n for pair in commands for n in pair)]
            numbers += [len(items), *items]
        # The leak checker needs ptrace, which containers often lack.
        given, environment = np.array(numbers, np.int64).tobytes(), {"ASAN_OPTIONS": "detect_leaks=0"}
        result = subprocess.run([self.program], input=given, capture_output=True, env=environment, timeout=600)
        assert result.returncode == 0, result.stderr.decode()[-3000:]
        output, results, start = np.frombuffer(result.stdout, np.int64), [], 0
        for end in np.flatnonzero(output == END):
            results.append((output[start:end].tolist(), int(output[end + 1])))
            start = end + 2
        return results

    def require_agrees(self, pairs):
        for (packet, expected), result in zip(pairs, self.play(packet for packet, _ in pairs), strict=True):
            assert result == expected, packet
