"""The training set of stacks: public videos and volumes, and generated motion."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from streamcodec.kernels import Array
from training.augment import Random
from training.label_maps import free_files, outline, outlined, resized

SLICES = 11  # in each stack: a key slice and one arm


def _smooth(rng: Random, shape: tuple[int, ...], reaches: tuple[float, ...]) -> Array:
    """Gaussian noise of variance 1 that is blurred so far along each axis."""
    kernels = []
    for length, reach in zip(shape, reaches, strict=True):
        knots = np.arange(-2 * reach, length + 2 * reach, max(reach, 1)) if reach > 0.3 else None
        if knots is None:
            kernels.append(np.eye(length, dtype=np.float32))
            continue
        kernel = np.exp(-0.5 * ((np.arange(length)[:, None] - knots) / reach) ** 2)
        kernels.append((kernel / np.linalg.norm(kernel, axis=1, keepdims=True)).astype(np.float32))
    noise: Array = rng.standard_normal([kernel.shape[1] for kernel in kernels], np.float32)
    for kernel in kernels:
        noise = np.tensordot(noise, kernel, (0, 1))
    return noise


def _between(rng: Random, least: float, most: float) -> float:
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


def tissue(rng: Random) -> Array:
    """A volume as a network segments it: the largest of some smooth fields, with rough detail."""
    reach = _between(rng, 2.5, 22)
    side = int(np.clip(reach * 14, 72, 208))
    shape = SLICES, side, side
    depth = reach * _between(rng, 0.2, 2.5)  # sections may be thick, and fibres cross them
    detail = _between(rng, 0.9, 3)
    roughness, detail_depth = (
        _between(rng, 0.05, 0.9) * detail / reach,
        detail * rng.uniform(0.1, 1.3),
    )
    fields = []
    for _ in range(rng.integers(2, 9)):
        stretch = rng.lognormal(0, 0.3, 3) * (depth, reach, reach)
        field = _smooth(rng, shape, tuple(stretch))
        fields.append(field + roughness * _smooth(rng, shape, (detail_depth, detail, detail)))
    has_background = rng.random() < 0.6
    fields.insert(0, np.full(shape, rng.uniform(0.3, 1.6) if has_background else -9, np.float32))
    classes = np.argmax(fields, 0)
    if rng.random() < 0.3:
        return np.asarray(classes, np.uint8)
    labels = np.zeros(shape, np.int32)
    for value in range(1, len(fields)):
        parts = ndimage.label(classes == value)[0]
        labels += np.where(parts, parts + labels.max(), 0)
    return np.asarray(np.r_[0, 1 + rng.permutation(labels.max()) % 255][labels], np.uint8)


def _drift(rng: Random, count: int, speed: float) -> Array:
    """So many coordinates in each slice, whose speeds change slowly."""
    steady = _smooth(rng, (SLICES, count), (_between(rng, 0.5, 10), 0))
    return np.asarray(speed * steady.cumsum(0))


def figures(rng: Random) -> Array:
    """Polygons that move and bend, with corners that are clicked afresh or carried along."""
    size, zoom = 288, int(rng.choice([1, 1, 3]))
    frames = [Image.new("L", (size * zoom, size * zoom)) for _ in range(SLICES)]
    speed, bending = _between(rng, 0.2, 6), _between(rng, 0.02, 0.8)
    for label in rng.choice(np.arange(1, 256), rng.integers(2, 9), replace=False):
        radius = _between(rng, 10, 110)
        corners = outline(rng, radius, _between(rng, 3, 20))
        path = _drift(rng, 2, speed * (rng.random() < 0.85)) + rng.random(2) * size
        skew = np.eye(2) + _drift(rng, 4, bending / radius).reshape(-1, 2, 2)
        wobble = _smooth(rng, (SLICES, len(corners), 2), (_between(rng, 0.2, 4), 1.5, 0))
        wobble *= bending * (rng.random() < 0.8)
        for frame, at, matrix, noise in zip(frames, path, skew, wobble, strict=True):
            points = np.rint((corners @ matrix + at + noise) * zoom)
            ImageDraw.Draw(frame).polygon(points.ravel().tolist(), int(label))
    return np.array([np.array(frame)[::zoom, ::zoom] for frame in frames])


def nuclei(rng: Random) -> Array:
    """Round cells that wander, with the edges that a threshold gives."""
    size, radius = 192, _between(rng, 5, 24)
    ys, xs = np.mgrid[:size, :size].astype(np.float32)
    detail = _between(rng, 0.6, 3)
    noise = _smooth(rng, (SLICES, size, size), (_between(rng, 0.2, 1.5), detail, detail))
    noise *= _between(rng, 0.1, 0.6) * detail**0.5
    speed, labels = _between(rng, 0.3, 4), np.zeros((SLICES, size, size), np.uint8)
    nearest = np.zeros(labels.shape, np.float32)
    for label in range(1, int(np.clip(0.12 * (size / radius) ** 2, 3, 50))):
        path, own = _drift(rng, 2, speed) + rng.random(2) * size, radius * rng.lognormal(0, 0.2)
        skews = np.eye(2) + rng.normal(0, 0.14, (2, 2)) + _drift(rng, 4, 0.02).reshape(-1, 2, 2)
        for z, ((x, y), ((a, b), (c, d))) in enumerate(zip(path, skews, strict=True)):
            box = (
                np.s_[max(int(y - 2 * own), 0) : max(int(y + 2 * own), 0)],
                np.s_[max(int(x - 2 * own), 0) : max(int(x + 2 * own), 0)],
            )
            across, down = xs[box] - x, ys[box] - y
            outside = np.hypot(a * across + b * down, c * across + d * down) - own + noise[z][box]
            labels[z][box][outside < nearest[z][box]] = label
            np.minimum(nearest[z][box], outside, out=nearest[z][box])
    return labels


def _clip(stack: Array, rng: Random, side: int) -> Array:
    """A few slices along any axis of a volume, about a point on a border."""
    if stack.shape[1] * stack.shape[2] < 100_000:
        stack = stack.transpose(rng.permutation(3))
    step = min(int(rng.choice([1, 1, 1, 1, 2, 3])), len(stack) // SLICES)
    for _ in range(20):
        clip = stack[rng.integers(len(stack) - step * (SLICES - 1)) :: step][:SLICES]
        if len(borders := np.argwhere(np.diff(clip[SLICES // 2, ::2, ::2]))):
            top, left = np.maximum(2 * borders[rng.integers(len(borders))] - side // 2, 0)
            return clip[:, top : top + side, left : left + side]
    return clip


def _clips(stacks: list[Array]) -> Callable[[Random], Array]:
    def draw(rng: Random) -> Array:
        step = int(rng.choice([1, 1, 1, 1, 2, 3]))
        return _clip(stacks[rng.integers(len(stacks))], rng, 360 * step)[:, ::step, ::step]

    return draw


def _carried(stacks: list[Array]) -> Callable[[Random], Array]:
    def draw(rng: Random) -> Array:
        """One real mask that a smooth flow carries along, as labelling tools propagate it."""
        first = _clip(stacks[rng.integers(len(stacks))], rng, 288)[SLICES // 2]
        grid, shape = np.indices(first.shape, np.float32), (SLICES, *first.shape)
        reaches, bending = (
            (_between(rng, 1, 8), *[_between(rng, 15, 120)] * 2),
            _between(rng, 0.1, 1.2),
        )
        flow = np.stack([_smooth(rng, shape, reaches).cumsum(0) * bending for _ in range(2)], 1)
        flow += _drift(rng, 2, _between(rng, 0.2, 4))[..., None, None]
        detail = _between(rng, 1.5, 5)
        tremor = _smooth(rng, shape, (_between(rng, 0.3, 2), detail, detail))
        flow += tremor[:, None] * _between(rng, 0.05, 0.7)
        ys, xs = np.rint(grid + flow).astype(np.intp).swapaxes(0, 1)
        return np.asarray(first[ys.clip(0, len(first) - 1), xs.clip(0, first.shape[1] - 1)])

    return draw


def _varied(stack: Array, rng: Random) -> Array:
    """The same stack turned, and now and then as other programs would have stored it."""
    stack = np.rot90(
        stack[:: rng.choice([1, -1]), :, :: rng.choice([1, -1])], int(rng.integers(4)), (1, 2)
    )
    if rng.random() < 0.12:
        scale = rng.choice([0.5, rng.uniform(0.4, 1), rng.uniform(0.4, 1), rng.uniform(1, 2)])
        stack = np.array([resized(labels, scale) for labels in stack])
    if rng.random() < 0.05:
        seed = rng.integers(1 << 30)
        stack = np.array([outlined(labels, np.random.default_rng(seed)) for labels in stack])
    if rng.random() < 0.1:  # numbered afresh in every slice
        stack = np.array([np.r_[0, 1 + rng.permutation(255)][labels] for labels in stack])
    if rng.random() < 0.08:  # some objects stand still, or some slices repeat
        stack = np.where(stack[:1] % 2, stack[:1], stack)
    elif rng.random() < 0.04:
        stack = stack[np.sort(rng.integers(SLICES, size=SLICES))]
    return np.ascontiguousarray(stack, np.uint8)


def training_stacks(corpus: Path, share: float, rng: Random) -> Iterator[Array]:
    """So large a share of the training set, in random order."""
    public = [np.load(path)["labels"].astype(np.uint8) for path in free_files(corpus, "stacks")]
    kinds: list[tuple[Callable[[Random], Array], int]]
    kinds = [(tissue, 330), (figures, 170), (nuclei, 90)]
    if public := [stack for stack in public if min(stack.shape) >= SLICES]:
        kinds += [(_clips(public), 460), (_carried(public), 130)]
    draws = [draw for draw, count in kinds for _ in range(max(round(count * share), 1))]
    for number in rng.permutation(len(draws)):
        yield _varied(draws[number](rng), rng)
