"""A slow decoder of image chunks that follows docs/image-format.md and shares nothing with bitmill's."""

import math
import struct
from collections import deque
from itertools import accumulate, product

import numpy as np

BITS = [0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, *range(6, 26)]
FIRST = [0, *accumulate(1 << bits for bits in BITS)]
TYPICAL = [16] + [32 * (FIRST[n] + FIRST[n + 1] - 1) for n in range(1, 32)]
NEAR = {(0, -1): 8, (0, 1): 8, (-1, 0): 4, (1, 0): 4, (0, -2): 2, (-2, 0): 1} | dict.fromkeys(
    product((-1, 1), (-1, 1)), 2
)
GUIDED = {(0, 0): 4, (0, -1): 2, (0, 1): 2, (-1, 0): 2, (1, 0): 2}
OWN_TAPS = (0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1)
WAVELETS = {
    "9/7": ((894119, 395736, -115998, -25008, 39666), (826787, 438402, -42666, -67674)),
    "10/18": ((795772, 80521, -165178, 86, 30254), (653640, 171304, -89822, -14434, 32332, -2651, -9912, -3, 1001)),
}
PROFILES = "WV-9/7", "WV-10/18", "QT-10/18", "QT-S+P", "WV-S+P", "LSS", "DCT-8", "DCT-16"


def half(shape):
    return tuple((side + 1) // 2 for side in shape)


def log(a):
    return 4 * (a.bit_length() - 1) + int(f"{a:b}00"[1:3], 2)


class Code:
    def __init__(self, counts):
        self.counts, self.symbols, self.interval, self.left = counts, list(range(len(counts))), 0, 0

    def build(self):
        self.symbols.sort(key=lambda symbol: -self.counts[symbol])
        leaves, nodes = deque((self.counts[s], [s]) for s in reversed(self.symbols)), deque()
        lengths = [0] * len(self.counts)
        while len(leaves) + len(nodes) > 1:
            a, b = (
                (leaves if leaves and (not nodes or leaves[0][0] <= nodes[0][0]) else nodes).popleft() for _ in "ab"
            )
            nodes.append((a[0] + b[0], a[1] + b[1]))
            for symbol in nodes[-1][1]:
                lengths[symbol] += 1
        self.codes, used = {}, 0
        for symbol in self.symbols:
            self.codes[f"{used:032b}"[: lengths[symbol]]] = symbol
            used += 1 << (32 - lengths[symbol])
        if sum(self.counts) > 32768:
            self.counts = [(count + 1) >> 1 for count in self.counts]
        self.left = self.interval = min(self.interval + 1, 128)

    def read(self, bits):
        if not self.left:
            self.build()
        text = ""
        while text not in self.codes:
            text += next(bits)
        self.counts[self.codes[text]] += 16
        self.left -= 1
        return self.codes[text]


class Stream:
    def __init__(self, data):
        self.bits, self.codes = (bit for byte in data for bit in f"{byte:08b}"), {}

    def symbol(self, context, counts):
        return self.codes.setdefault(context, Code(counts)).read(self.bits)

    def layer(self, shape, top_at, masked, kind=0, fifth=False, guide=None):
        """Places are (plane, row, column): plane 1 holds the fifth members, and plane 2 the guide."""
        known = {(0, y, x): top_at(y, x) for y, x in np.ndindex(shape) if masked}
        known |= {(1, y, x): top_at(2 * y, 2 * x) for y, x in np.ndindex(half(shape)) if fifth}
        known |= {(2, y, x): int(guide[y, x]) for y, x in np.ndindex(shape) if guide is not None}

        def activity(*places):
            means = []
            for plane, y, x in places:
                near = [
                    (w, known.get((p, y + dy, x + dx)))
                    for p, taps in ((plane, NEAR), (2, GUIDED))
                    for (dy, dx), w in taps.items()
                ]
                near = [(weight, TYPICAL[number]) for weight, number in near if number is not None]
                means.append(sum(w * t for w, t in near) // sum(w for w, _ in near) if near else 1)
            return sum(means) // len(means)

        for y, x in product(range(0, shape[0], 2), range(0, shape[1], 2)):
            top = top_at(y, x)
            members = [(0, r, c) for r in (y, y + 1) for c in (x, x + 1) if r < shape[0] and c < shape[1]]
            known |= dict.fromkeys(members, None if top else 0)
            if not top:
                continue
            if masked:
                members.sort(key=lambda place: -activity(place))
                band = min(max((log(activity(*members)) - log(TYPICAL[top]) + 10) >> 2, 0), 2)
                members += [(1, y // 2, x // 2)] * fifth
                counts = [16 + (64 >> 2 * (mask.bit_count() - 1)) for mask in range(1, 1 << len(members))]
                mask = 1 + (len(members) > 1 and self.symbol(("mask", kind, len(members), min(top, 3), band), counts))
                known |= {place: top if mask >> i & 1 else None for i, place in enumerate(members)}
                members = [place for place in members if known[place] is None]
            limit, most = (top, 27) if masked else (top + 1, 81)
            while members:
                order = max(n for n in range(1, min(len(members), 4) + 1) if n == 1 or limit**n <= most)
                run, members = members[:order], members[order:]
                level = log(activity(*run))
                if limit == 1:
                    symbol = 0
                elif masked:
                    band = min(max((level - log(TYPICAL[top]) + 12) // 3, 0), 3)
                    symbol = self.symbol(("rest", kind, top, order, band), [16] * limit**order)
                elif top < 9:
                    symbol = self.symbol(("run", top, order, min(max((level - 16) >> 1, 0), 7)), [4] * limit**order)
                else:
                    symbol = self.symbol(("single", min(max((level - 16) >> 1, 0), 47)), [1] * 32)
                known |= {place: symbol // limit**i % limit for i, place in enumerate(reversed(run))}
        shapes = [shape, half(shape)][: 1 + fifth]
        return [np.array([known[p, y, x] for y, x in np.ndindex(s)], int).reshape(s) for p, s in enumerate(shapes)]

    def masked(self, shape, maxima, kind, **more):
        return self.layer(shape, lambda y, x: int(maxima[y // 2, x // 2]), True, kind, **more)

    def quadtree(self, shape, kind=0):
        if math.prod(shape) <= 1:
            return self.layer(shape, lambda y, x: 31, False)[0]
        return self.masked(shape, self.quadtree(half(shape), 1), kind)[0]

    def lss(self, shape):
        if not self.quadtree((1, 1)).any():
            return self.quadtree(shape)
        maxima = self.quadtree(half(half(half(half(shape)))), 1)
        return self.layer(shape, lambda y, x: int(maxima[y // 16, x // 16]), False)[0]

    def trees(self, shapes):
        padded = list(accumulate(shapes[1:], lambda shape, _: half(shape), initial=shapes[-1]))[::-1]
        bands, maxima = [], self.quadtree(half(padded[0]), 1)
        for level, (rows, columns) in enumerate(shapes):
            band, *rest = self.masked(padded[level], maxima, 0, fifth=level + 1 < len(shapes))
            bands.append(band[:rows, :columns])
            if rest:
                maxima = self.masked(band.shape, rest[0], 1, guide=band)[0]
        return bands

    def values(self, numbers):
        values = np.zeros(numbers.shape, int)
        for place in zip(*np.nonzero(numbers), strict=True):
            sign, *index = (next(self.bits) for _ in range(1 + BITS[numbers[place]]))
            values[place] = (FIRST[numbers[place]] + int("0" + "".join(index), 2)) * (-1) ** int(sign)
        return values

    def pyramid(self, shape, depth, profile):
        levels = []
        for _ in range(depth):
            (rows, columns), shape = shape, half(shape)
            levels.insert(0, [(columns // 2, shape[0]), (rows // 2, shape[1]), (rows // 2, columns // 2)])
        low, orientations = self.values(self.quadtree(shape)), []
        for orientation, shapes in enumerate(zip(*levels, strict=True)):
            each = {"LS": self.lss, "QT": self.quadtree}.get(profile[:2])
            bands = [each(band) for band in shapes] if each else self.trees(shapes)
            orientations.append([self.values(band if orientation else band.T) for band in bands])
        return low, [list(bands) for bands in zip(*orientations, strict=True)]


def s_plus_p(low, high):
    d, h, line = [0, *(low[n - 1] - low[n] for n in range(1, len(high))), 0], [*high, 0], []
    for n in reversed(range(len(high))):
        h[n] += (2 * d[n] + 3 * d[n + 1] - 2 * h[n + 1] + 4) >> 3
        line += [low[n] - (h[n] >> 1), low[n] - (h[n] >> 1) + h[n]]
    return line[::-1] + low[len(high) :]


def wavelet(name, low, high):
    (a, s), n = WAVELETS[name], len(low) + len(high)
    if n == 1:
        return low
    line, mixed = [1 << 19] * n, [(high if place % 2 else low)[place // 2] for place in range(n)]
    for k in range(-5, len(low) + 5):
        if name == "9/7":
            below, above = (mixed[min(p % (2 * n - 2), -p % (2 * n - 2))] for p in (2 * k, 2 * k + 1))
            terms = [(2 * k + j, s[abs(j)] * below) for j in range(-3, 4)]
            terms += [(2 * k + 1 + j, (-1) ** abs(j) * a[abs(j)] * above) for j in range(-4, 5)]
        else:
            pair, mirror = k % n, (-1 - k) % n
            below, above = (
                low[min(pair, mirror)],
                0 if pair == mirror else high[pair] if pair < mirror else -high[mirror],
            )
            terms = [(place, tap * below) for j, tap in enumerate(s) for place in (2 * k - j, 2 * k + 1 + j)]
            for j, tap in enumerate(a):
                terms += [(2 * k + 1 + j, (-1) ** j * tap * above), (2 * k - j, -((-1) ** j) * tap * above)]
        for place, term in terms:
            if 0 <= place < n:
                line[place] += term
    return [total >> 20 for total in line]


def join(low, bands, line):
    def down(upper, lower):
        columns = [line(a, b) for a, b in zip(upper.T.tolist(), lower.T.tolist(), strict=True)]
        return np.array(columns, int).reshape(upper.shape[1], len(upper) + len(lower)).T

    return down(down(low, bands[1]).T, down(bands[0], bands[2]).T).T


def undo_prediction(low, bands, orientation, weights):
    band, rows, columns = bands[orientation], np.zeros_like(low), np.zeros_like(low)
    rows[1:], columns[:, 1:] = low[1:] - low[:-1], low[:, 1:] - low[:, :-1]
    taps = [(band, tap) for tap in OWN_TAPS] + [(rows, (n, 0)) for n in (-1, 0, 1, 2)]
    taps += [(columns, (0, n)) for n in (-1, 0, 1, 2)] + [(rows, tap) for tap in product((0, 1), (-1, 1))]
    taps += product(bands[:orientation], product((-1, 0, 1), repeat=2))
    taps = [(next(weights), plane, *tap) for plane, tap in taps]
    for y, x in np.ndindex(band.shape):
        inside = (w * p[y + r, x + c] for w, p, r, c in taps if 0 <= y + r < len(p) and 0 <= x + c < p.shape[1])
        band[y, x] += (sum(inside) + 64) >> 7


def inverse_dct(means, levels, side):
    u, x = np.ogrid[:side, :side]
    taps = np.rint(np.sqrt(np.where(u, 2, 1) / side) * np.cos(np.pi * u * (2 * x + 1) / (2 * side)) * 2**20).astype(int)

    def block(row, column):
        terms = means[row : row + 1, column : column + 1]
        for bands in levels:
            b = len(terms)
            across, down, both = (band[row * b : row * b + b, column * b : column * b + b] for band in bands)
            terms = np.block([[terms, across], [down, both]])
        return (((taps.T @ terms + 2**19) >> 20) @ taps + 2**19) >> 20

    return np.block([[block(row, column) for column in range(means.shape[1])] for row in range(len(means))])


def decode(chunk):
    _, number, rows, columns, channels, largest = struct.unpack(">BBIIBH", chunk[:13])
    profile = PROFILES[number]
    side = int(profile[4:]) if "DCT" in profile else 1
    shape, octaves = (rows + -rows % side, columns + -columns % side), side.bit_length() - 1
    depth = max(next(n for n in range(9) if max(shape) <= 8 << n or n == 8), octaves)
    if "S" in profile:
        planes = decode_lossless(chunk[13:], profile, shape, depth, channels)
    else:
        planes = decode_lossy(chunk[13:], profile, shape, depth, channels, octaves)
        fraction = 20 - largest.bit_length()
        planes = [(plane[:rows, :columns] + (1 << fraction - 1)) >> fraction for plane in planes]
    return (np.dstack(planes) + (largest + 1) // 2).clip(0, largest)


def decode_lossless(data, profile, shape, depth, channels):
    count, (rows, columns) = 0, shape
    for _ in range(depth if profile == "LSS" else 0):
        sizes = (rows + 1) // 2 * (columns // 2), rows // 2 * ((columns + 1) // 2), rows // 2 * (columns // 2)
        count += channels * sum(22 + 9 * orientation for orientation, size in enumerate(sizes) if size >= 8192)
        rows, columns = half((rows, columns))
    weights, stream, planes = iter(struct.unpack(f"{count}b", data[:count])), Stream(data[count:]), []
    for _ in range(channels):
        plane, levels = stream.pyramid(shape, depth, profile)
        for bands in levels:
            for orientation, band in enumerate(bands):
                if profile == "LSS" and band.size >= 8192:
                    undo_prediction(plane, bands, orientation, weights)
            plane = join(plane, bands, s_plus_p)
        planes.append(plane)
    if channels >= 3:
        green = planes[1] - ((planes[0] + planes[2]) >> 2)
        planes[:3] = planes[0] + green, green, planes[2] + green
    return planes


def decode_lossy(data, profile, shape, depth, channels, octaves):
    (step, one, more), stream, planes = struct.unpack(">Ibb", data[:6]), Stream(data[6:]), []

    def restore(q):
        return np.sign(q) * (abs(q) * step + (np.where(abs(q) == 1, one, more) * step >> 8))

    for _ in range(channels):
        low, levels = stream.pyramid(shape, depth, profile)
        plane, levels = restore(low), [[restore(band) for band in bands] for bands in levels]
        for bands in levels[: depth - octaves]:
            plane = join(plane, bands, lambda a, b: wavelet("9/7" if octaves else profile[3:], a, b))
        planes.append(inverse_dct(plane, levels[-octaves:], 1 << octaves) if octaves else plane)
    if channels >= 3:
        y, u, v = planes[:3]
        sums = 605396 * y + 741455 * u + 428079 * v, 605396 * y - 856159 * v, 605396 * y - 741455 * u + 428079 * v
        planes[:3] = [(total + 2**19) >> 20 for total in sums]
    return planes
