"""Generated line art: comic pages, floor plans, charts, maps and pen strokes."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.interpolate import CubicSpline

from streamcodec.kernels import Array
from training.augment import Random, scan
from training.synthetic import field, random_font, random_words, screen


def _page(rng: Random, least: int, most: int, scale: int = 1) -> Image.Image:
    return Image.new("L", tuple((scale * rng.integers(least, most, 2)).tolist()), 255)


def _finished(page: Image.Image, rng: Random, scanned: float) -> Array:
    return scan(page, rng) if rng.random() < scanned else np.asarray(page) > rng.uniform(100, 180)


def _draw_strokes(page: Image.Image, rng: Random, count: int, pen: float) -> None:
    """Curves as a hand draws them, which swell and taper. Some come in bundles, as hatching."""
    draw = ImageDraw.Draw(page)
    for _ in range(count):
        reach, knots = np.exp(rng.uniform(np.log(8), np.log(120))) * pen**0.5, rng.integers(3, 7)
        turns = rng.uniform(0, 7) + rng.normal(0, rng.uniform(0.1, 1.2), knots).cumsum()
        path = reach * np.stack([np.cos(turns), np.sin(turns)], 1).cumsum(0)
        t = np.linspace(0, knots - 1, int(reach * knots / 2))
        points = CubicSpline(range(knots), path + rng.random(2) * page.size)(t)
        radii = (
            pen * rng.uniform(0.6, 1.5) * np.sin(np.pi * t / t[-1] % np.pi) ** rng.choice([0, 0.5])
        )
        shift = rng.normal(0, 4 * pen, 2)
        for copy in range(1 if rng.random() < 0.85 else rng.integers(2, 9)):
            for (x, y), radius in zip(points + copy * shift, radii + 0.5, strict=True):
                draw.ellipse((x - radius, y - radius, x + radius, y + radius), 0)


def _write(page: Image.Image, rng: Random, count: int, size: int) -> None:
    draw, font, words = ImageDraw.Draw(page), random_font(rng, size), random_words(rng)
    for place in rng.random((count, 2)) * page.size:
        text = "".join(rng.choice(words, rng.integers(1, 4)))
        draw.rectangle(draw.textbbox(tuple(place), text, font), 255)
        draw.text(tuple(place), text, 0, font)


def strokes(rng: Random) -> Array:
    """A pen drawing."""
    page = _page(rng, 300, 800, 2)
    _draw_strokes(page, rng, int(rng.integers(10, 90)), rng.uniform(1, 5))
    return _finished(page.reduce(2), rng, 0.4)


def comic(rng: Random) -> Array:
    """Panels of strokes, solid shadows, screen tones and lettering."""
    page = _page(rng, 400, 800, 2)
    _draw_strokes(page, rng, int(rng.integers(30, 120)), rng.uniform(1.2, 4))
    gray = np.array(page.reduce(2))
    for _ in range(rng.integers(1, 4)):
        inside = (heights := field(rng, gray.shape)) > np.quantile(heights, rng.uniform(0.75, 0.95))
        gray[inside & ~screen(rng, gray.shape) if rng.random() < 0.65 else inside] = 0
        gray[inside ^ ndimage.binary_erosion(inside, iterations=2)] = 0
    page = Image.fromarray(gray)
    draw, split = ImageDraw.Draw(page), int(rng.uniform(0.3, 0.7) * page.height)
    draw.rectangle((-9, split, page.width + 9, split + 24), 255, 0, int(rng.integers(2, 6)))
    _write(page, rng, int(rng.integers(8)), int(rng.integers(14, 34)))
    return _finished(page, rng, 0.5)


def floor_plan(rng: Random) -> Array:
    """Rooms with solid or double walls, doors, tiled or hatched floors, fittings and labels."""
    page = _page(rng, 500, 1400)
    draw, wall, pen = ImageDraw.Draw(page), int(rng.integers(4, 16)), int(rng.integers(1, 4))
    is_solid, rooms = rng.random() < 0.5, [np.array([40, 40, page.width - 40, page.height - 40])]
    for _ in range(rng.integers(3, 20)):
        room = rooms.pop(0)
        axis = int(np.argmax(room[2:] - room[:2]))
        first, second = room.copy(), room.copy()
        first[2 + axis] = second[axis] = (
            rng.uniform(0.35, 0.65) * np.ptp(room[axis::2]) + room[axis]
        )
        rooms += [first, second]
    for left, top, right, bottom in (room.tolist() for room in rooms):
        if rng.random() < 0.25:
            pitch, slant = int(rng.integers(7, 30)), int(rng.integers(2))
            for x in range(left, right, pitch):
                length = min(right - x, bottom - top) if slant else bottom - top
                draw.line((x, top, x + slant * length, top + length), 0, pen)
        draw.rectangle((left, top, right + wall, bottom + wall), None, 0, wall if is_solid else pen)
        draw.rectangle((left + wall, top + wall, right, bottom), None, 0, pen)
        for x, y, size in rng.uniform((left, top, 12), (right, bottom, 60), (rng.integers(5), 3)):
            box = (x, y, x + size, y + size * rng.choice([0.5, 1, 2]))
            if rng.random() < 0.4:
                draw.pieslice(box, 0, rng.choice([90, 360]), 255, 0, pen)
            else:
                draw.rounded_rectangle(box, rng.choice([0, 5]), 255, 0, pen)
    _write(page, rng, len(rooms), int(rng.integers(12, 30)))
    return _finished(page, rng, 0.3)


def contours(rng: Random) -> Array:
    """A map of contour lines, or the edges that a detector finds."""
    heights = field(rng, tuple(rng.integers(200, 600, 2)))
    steps = np.floor(heights / heights.std() * rng.uniform(0.5, 2.5))
    lines = ndimage.morphological_gradient(steps, int(rng.integers(2, 5))) > 0
    return _finished(Image.fromarray(~lines).convert("L"), rng, 0.3)
