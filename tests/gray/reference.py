"""A slow decoder of the default gray payloads that follows docs/spec/gray.md line by line.

It shares no code with the package, so the tests that use it hold the page and the kernels together.
"""

import re
from itertools import accumulate
from pathlib import Path

import numpy as np

SPANS = [1, 3, 3, 4, 5, 7, 9, 12, 15, 18, 22, 26, 31, 37, 44, 53, 63, 75, 90, 107]
PAGE = (Path(__file__).parents[2] / "docs" / "spec" / "gray.md").read_text()


def taps_on_the_page():
    """Those of even lattices, of odd ones, and of lattice 0."""
    rows = [line.split("|")[2:4] for line in PAGE.splitlines() if re.match(r"\| \d+ to \d+", line)]
    even, odd = (
        [(int(down), int(right)) for down, right in re.findall(r"(-?\d),(-?\d)", " ".join(column))]
        for column in zip(*rows, strict=True)
    )
    return even[:24], odd, even[:20] + even[24:]


def odd_table(slices):
    above = list(accumulate(slices, initial=0))
    return {sign * place: sign * total for place, total in enumerate(above) for sign in (1, -1)}


def slice_mass(middle):
    mass = 2**20
    for _ in range(3):
        mass = mass * 327680 // (327680 + middle * middle)
    return mass


EVEN, ODD, FINEST = taps_on_the_page()
MASS = odd_table(slice_mass(middle) for middle in range(1, 4096, 2))
MOMENT = odd_table(slice_mass(middle) * middle // 256 for middle in range(1, 4096, 2))


def clip(number, least, most):
    return min(max(number, least), most)


def fraction(part, whole):
    return part * (2**48 // whole) >> 32


class Bits:
    def __init__(self, payload):
        self.bytes = iter(payload)
        self.range = 2**32
        self.value = int.from_bytes(bytes(next(self.bytes, 0) for _ in range(4)))

    def read(self, p):
        bound = self.range * p >> 16
        bit = int(self.value < bound)
        self.range, self.value = (
            (bound, self.value) if bit else (self.range - bound, self.value - bound)
        )
        while self.range < 2**24:
            self.range, self.value = self.range << 8, self.value << 8 | next(self.bytes, 0)
        return bit

    def choice(self, part, whole):
        return self.read(max(fraction(part, whole), 1))


class Tile:
    def __init__(self, width, height, max_error):
        self.width, self.height, self.max_error = width, height, max_error
        self.lattice = self.lattices = 2 * (max(width, height) - 1).bit_length()
        centre_weights = [w << 15 for w in [10] * 4 + [-1] * 8 + [0] * 12 + [8]]
        scale_weights = [w << 13 for w in [8] * 4 + [1] * 12 + [8] * 8 + [32]]
        self.fields = [(centre_weights.copy(), scale_weights.copy()) for _ in range(4)]

    def decode(self, payloads):
        """The picture after these whole payloads."""
        rounds = self.rounds()
        for level, payload in enumerate(payloads):
            self.bits = Bits(payload)
            if level == 0:
                self.read_preamble()
            for self.lattice, span, skip_scale in rounds[level]:
                self.walk(self.lattice, span, skip_scale)
        picture = np.empty((self.height, self.width), np.uint8)
        for lattice in reversed(range(self.lattice)):
            self.walk(lattice, 256, 0)
        for place, (low, high) in self.intervals.items():
            picture[place] = level = self.values[place] + 8 >> 4
            if len(payloads) == len(rounds):
                picture[place] = clip(level, high - self.max_error, low + self.max_error)
        return picture

    def rounds(self):
        final_span, rounds, seen = 2 * self.max_error + 1, [], set()
        for rounds_left in range(7, -1, -1):
            rounds.append([])
            for n in reversed(range(self.lattices)):
                index = max(4 * rounds_left - min(n, 12), 0)
                span = SPANS[index] * final_span if index < 20 else 9999
                if span <= max(107, final_span) and (n, span) not in seen:
                    seen.add((n, span))
                    skip_scale = 0 if n >= 4 or index in (0, 5, 6, 7, 8) else 3 * span // 2
                    rounds[-1].append((n, span, skip_scale))
        return [passes for passes in rounds if passes] or [[]]

    def read_preamble(self):
        counts, bit, palette = [(8, 16), (8, 16)], 0, set()
        for level in range(256):
            context, (ones, every) = bit, counts[bit]
            bit = self.bits.read(max(ones * 65536 // every, 1))
            counts[context] = ones + 16 * bit, every + 16
            palette |= {level} if bit else set()
        corner = sum(self.bits.read(32768) << shift for shift in range(7, -1, -1))
        palette.add(corner)
        first, last = min(palette), max(palette)
        self.above = {g: min(p for p in palette if p >= g) for g in range(last + 1)}
        self.below = {g: max(p for p in palette if p <= g) for g in range(first, 256)}
        inner = [8 * (self.below[g - 1] + self.above[g]) for g in range(first + 1, last + 1)]
        self.border = [-4096] * (first + 1) + inner + [8192] * (256 - last)
        places = list(np.ndindex(self.height, self.width))
        self.intervals = dict.fromkeys(places, (first, last)) | {(0, 0): (corner, corner)}
        self.values = dict.fromkeys(places, 16 * corner)
        self.residuals = dict.fromkeys(places, (0, 0))

    def walk(self, n, span, skip_scale):
        step, field = 1 << n // 2, self.fields[min(n, 2 + n % 2)]
        for j, y in enumerate(range(0, self.height, step)):
            columns = enumerate(range(0, self.width, step))
            row = [(y, x) for i, x in columns if (i * j if n % 2 else i + j) % 2]
            for strip in (row[start : start + 16] for start in range(0, len(row), 16)):
                predictions = [self.predict(field, n, *place) for place in strip]
                errors = [
                    self.visit(place, centre, scale, span, skip_scale)
                    for place, (centre, scale, _, _) in zip(strip, predictions, strict=True)
                ]
                if n >= 2 or not y & 2:
                    self.learn(field, predictions, errors)

    def predict(self, field, n, y, x):
        step = 1 << n // 2
        halves = ODD if n % 2 else EVEN if n else FINEST
        taps = [(y + down * step // 2, x + right * step // 2) for down, right in halves]
        fallback = self.values[taps[1 if n % 2 == 0 and y // step % 2 else 0]]
        v = [self.values.get(tap, fallback) for tap in taps[:16]]
        residuals = [self.residuals.get(tap, (0, self.residuals[y, x][1])) for tap in taps[16:]]
        base = sum(v[:4]) + 2 >> 2
        one_way, other_way, gap = abs(v[0] - v[2]), abs(v[1] - v[3]), v[0] + v[2] - v[1] - v[3] >> 1
        edge_sign = (2 * other_way > 3 * one_way + 64) - (2 * one_way > 3 * other_way + 64)
        signed = [value - base for value in v] + [c for c, _ in residuals] + [edge_sign * gap]
        magnitudes = [abs(value - base) for value in v] + [d for _, d in residuals] + [48]
        centre, scale = (
            sum(number * (weight >> 8) for number, weight in zip(*pair, strict=True)) + 2048 >> 12
            for pair in zip((signed, magnitudes), field, strict=True)
        )
        return clip(base + centre, 0, 4080), clip(scale, 1, 2047), signed, magnitudes

    def visit(self, place, centre, scale, span, skip_scale):
        def slice_of(g):
            return clip((self.border[g] - centre) * (2**23 // scale) + 2**15 >> 16, -2048, 2048)

        def mass(a, b):
            return MASS[slice_of(b + 1)] - MASS[slice_of(a)] + self.border[b + 1] - self.border[a]

        def expected_residual(a, b):
            if a == b:
                return 16 * a - centre, abs(16 * a - centre)
            start, end = MOMENT[slice_of(a)], MOMENT[slice_of(b + 1)]
            up = fraction(max(end, 0) - max(start, 0), mass(a, b)) * scale // 2**16
            down = fraction(min(end, 0) - min(start, 0), mass(a, b)) * scale // 2**16
            c = clip(centre + up - down, 16 * a, 16 * b) - centre
            return c, min(max(up + down, abs(c)), 4095)

        low, high = self.intervals[place]
        if low == high:
            return 0, 0
        if scale < skip_scale:
            self.values[place], self.residuals[place] = (
                clip(centre, 16 * low, 16 * high),
                (0, scale),
            )
            return 0, 0
        before = expected_residual(low, high)
        while high - low >= span:
            low, high = self.narrow(low, high, centre, span, mass)
        self.intervals[place] = low, high
        residual, deviation = self.residuals[place] = expected_residual(low, high)
        self.values[place] = centre + residual
        return residual - before[0], deviation - before[1]

    def narrow(self, low, high, centre, span, mass):
        choice, above, below = self.bits.choice, self.above, self.below
        if span == 1:
            middle = (low + high) // 2
            is_lower = choice(mass(low, middle), mass(low, high))
            return (low, below[middle]) if is_lower else (above[middle + 1], high)
        a = above[clip(centre + 16 - 8 * span >> 4, low, high - span + 1)]
        b = below[min(a + span - 1, high)]
        if choice(mass(a, b), mass(low, high)):
            return a, b
        under, over = mass(low, a - 1), mass(b + 1, high)
        if over == 0 or (under > 0 and choice(under, under + over)):
            return low, below[a - 1]
        return above[b + 1], high

    def learn(self, field, predictions, errors):
        centre_steps, scale_steps = np.zeros((2, 25), np.int64)
        for (_, scale, signed, magnitudes), (residual_change, deviation_change) in zip(
            predictions, errors, strict=True
        ):
            rate = 2**31 // (scale**2 + (sum(magnitudes) >> 5) ** 2 + 512)
            centre_steps += np.array(signed) * (
                clip(residual_change, -4 * scale, 4 * scale) * rate >> 13
            )
            scale_steps += np.array(magnitudes) * (
                clip(deviation_change, -4 * scale, 4 * scale) * rate >> 14
            )
        field[0][:] = np.clip(field[0] + (centre_steps + 128 >> 8), -(2**21), 2**21).tolist()
        field[1][:] = np.clip(field[1] + (scale_steps + 128 >> 8), 0, 2**20).tolist()
