"""Streams as strings of 0 and 1."""


def bits_of(data, order="msb"):
    return "".join(f"{byte:08b}"[:: 1 if order == "msb" else -1] for byte in data)


def bytes_of(bits, order="msb"):
    bits += "0" * (-len(bits) % 8)
    return bytes(int(bits[i : i + 8][:: 1 if order == "msb" else -1], 2) for i in range(0, len(bits), 8))
