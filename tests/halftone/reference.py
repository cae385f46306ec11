"""A slow decoder of the default stream that follows docs/spec/halftone.md line by line."""

import zlib
from importlib.resources import files
from itertools import product

import numpy as np

TEMPLATE = [
    *[(-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2), (-2, -1), (2, -1)],
    *[(-1, -2), (1, -2), (-2, -2), (2, -2), (-3, 0), (0, -3), (-3, -1), (3, -1)],
    *[(-1, -3), (1, -3), (-3, -2), (3, -2), (-2, -3), (2, -3), (-4, 0), (0, -4)],
    *[(-4, -1), (4, -1), (-1, -4), (1, -4), (-3, -3), (3, -3)],
]


def clip(value, least, most):
    return min(max(value, least), most)


def sign(value):
    return int(value > 0) - int(value < 0)


class Bits:
    """The range decoder of docs/spec/format.md, for a whole payload."""

    def __init__(self, payload):
        self.rest = iter(payload[4:])
        self.range, self.value = 1 << 32, int.from_bytes(payload[:4].ljust(4, b"\0"))

    def read(self, p):
        bound = self.range * p >> 16
        bit = self.value < bound
        self.range, self.value = (
            (bound, self.value) if bit else (self.range - bound, self.value - bound)
        )
        while self.range < 1 << 24:
            self.range, self.value = self.range << 8, self.value << 8 | next(self.rest, 0)
        return int(bit)

    def counted(self, context):
        bit = self.read(max(context[0] * 65536 // context[1], 1))
        context[0] += 16 * bit
        context[1] += 16
        return bit


def enlarged(tones, shape):
    def doubled(old, count):
        own, side = np.arange(count) >> 1, np.arange(count) % 2 * 2 - 1
        near, far = (old.take(own + way, axis=0, mode="clip") for way in (side, -side))
        return 3 * near + 14 * old[own] - far + 8 >> 4

    return doubled(doubled(tones.T, shape[1]).T, shape[0]).clip(-128, 128)


def read_tones(bits, counts, predicted, step):
    edged, corrections, tones = np.pad(predicted, 1, "edge"), {}, predicted.copy()
    for y, x in np.ndindex(predicted.shape):
        slope = abs(edged[y + 1, x + 2] - edged[y + 1, x])
        slope += abs(edged[y + 2, x + 1] - edged[y, x + 1])
        bucket = sum(bound <= slope for bound in (7, 13, 25, 49))
        left, above, above_right = (
            corrections.get(place, 0) for place in [(y, x - 1), (y - 1, x), (y - 1, x + 1)]
        )
        activity, size = min(abs(left) + abs(above) + abs(above_right), 3), 0
        while size < 31 and bits.counted(counts[20 * min(size, 3) + 4 * bucket + activity]):
            size += 1
        is_negative = size and bits.counted(counts[84 + 3 * sign(left) + sign(above)])
        corrections[y, x] = -size if is_negative else size
        tones[y, x] = clip(predicted[y, x] + corrections[y, x] * step, -128, 128)
    return tones


def squash_table():
    squash, against = {}, 2**30
    for logit in range(384):
        squash[logit] = 2**46 // (2**30 + against)
        squash[-logit] = 65536 - squash[logit]
        against -= against // 32
    return squash


def read_dots(bits, tones, screen, prior):
    packed = files("streamcodec.modes.halftone").joinpath("halftone.weights").read_bytes()
    priors = np.frombuffer(zlib.decompress(packed), np.int8).reshape(4, 560, 64)
    weights, squash, period = priors[prior].astype(int) * 16384, squash_table(), len(screen)
    history, dots = {}, np.zeros(tones.shape, bool)
    for y, x in np.ndindex(tones.shape):
        threshold = screen[y % period][x % period]
        excess = clip(tones[y, x] - threshold, -127, 127)
        template = [history.get((x + dx, y + dy), (0, 0)) for dx, dy in TEMPLATE]
        residual, half_logit = np.transpose(template)
        gap = [screen[(y + dy) % period][(x + dx) % period] - threshold for dx, dy in TEMPLATE]
        s = np.sign(residual)
        strength = (64 + 2 * s * gap).clip(0, 96)
        inputs = np.array([*s * strength, excess, 32, *residual[:16], *half_logit[:16]])
        pattern = sum(1 << i for i in range(8) if s[i] > 0)
        if period > 1:
            pattern = sum(16 if s[i] > 0 else 1 for i in range(15) if strength[i] >= 64)
        sets = [
            min(abs(residual).sum() >> 7, 15),
            16 + 2 * (excess + 128 >> 4) + (y & 1),
            48 + pattern,
            304
            + sum((s[i] > 0) * (1 << i) + (abs(residual[i]) > 31) * (16 << i) for i in range(4)),
        ]
        logit = clip(int((weights[sets].sum(0) >> 8) @ inputs) >> 13, -383, 383)
        dots[y, x] = dot = bits.read(squash[logit])
        error = dot * 65536 - squash[logit]
        history[x, y] = sign(error) * max(abs(error) >> 9, 1), clip(logit >> 1, -127, 127)
        if abs(error) >= 512 or (x + y) % 8 == 0:
            rate = 8 + 655360 // (16384 + y * tones.shape[1])
            weights[sets] += np.outer([1, 1, 2, 2], inputs * error * rate + 32768 >> 16)
    return dots


def dithered(tones, screen):
    dots, e, period = np.zeros(tones.shape, bool), {}, len(screen)
    for y, x in np.ndindex(tones.shape):
        shares = {(x - 1, y): 7, (x - 1, y - 1): 1, (x, y - 1): 5, (x + 1, y - 1): 3}
        carried = sum(share * e.get(place, 0) for place, share in shares.items())
        value = tones[y, x] + (carried + 8 >> 4)
        e[x, y] = value - 128 if value > 0 else value + 128
        dots[y, x] = tones[y, x] > screen[y % period][x % period] if period > 1 else value > 0
    return dots


def pictures(payloads, width, height):
    """The picture at the end of each level of a tile, with True for white."""
    first, rest = payloads[0][0], payloads[0][1:]
    white_dots, prior, period, screen = bool(first & 0x80), first >> 4 & 3, first % 16 + 1, [[0]]
    if period > 1:
        screen = np.frombuffer(rest[: period**2], np.int8).reshape(period, period).tolist()
        rest = rest[period**2 :]
    levels = map(Bits, [rest, *payloads[1:]])
    if first & 0x40:
        bits = next(levels)
        dots = [bits.read(32768) for _ in product(range(height), range(width))]
        yield np.reshape(dots, (height, width)) == white_dots
        return

    def blocks(size):
        return -(-height // size), -(-width // size)

    size = next(8 << k for k in range(12) if 16 * (8 << k) >= max(width, height))
    counts, predicted = [[8, 16] for _ in range(89)], np.zeros(blocks(size), int)
    while size >= 8:
        tones = read_tones(next(levels), counts, predicted, {8: 24, 16: 16}.get(size, 12))
        size //= 2
        predicted = pixel_tones = enlarged(tones, blocks(size))
        for halvings in range(1, size.bit_length()):
            pixel_tones = enlarged(pixel_tones, blocks(size >> halvings))
        yield dithered(pixel_tones, screen) == white_dots
    yield read_dots(next(levels), pixel_tones, screen, prior) == white_dots
