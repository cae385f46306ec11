"""Chooses the shared symbols: the glyphs that teach other pages most for their bytes.

A page pays for learning a class's mean. After `k` symbols, its `n` members pay about
`log(1 + n / k)`, so a common letter is worth many symbols and a rare one a single one.
"""

import numpy as np

from streamcodec.books.symbol_pool import SymbolPool
from streamcodec.kernels import Array
from streamcodec.modes.text.limits import MAX_SIDE

_MAX_SYMBOLS = 16  # of a class. More teach less than it costs to refer to them
_CANDIDATES = 256  # among which they are chosen
_PRIOR_SYMBOLS = 0.4  # what a page knows of a class without any, in symbols
_PROTOTYPE = 1.5  # the cost of a class's first symbol, against a later one's
_MIN_GAIN = 0.1  # pays for a symbol's numbers, and for its own page's reference to it
_BY_SIZE = 0.3  # those do not grow with the glyph, so a large one is worth a little more


def choose_symbols(pool: SymbolPool, max_cost: float) -> tuple[Array, float]:
    """Bitmaps of at most so much rough cost, and what they have spent of it.

    They come in rounds of one from each class, commonest first. The pixel model learns more
    from such a mixture than from one class after another.
    """
    members = np.bincount(pool.class_of[pool.bitmaps] * pool.pages + pool.page_of)
    members = np.pad(members, (0, -len(members) % pool.pages)).reshape(-1, pool.pages)
    (wanted, spent), repeats = _allot(pool, members, max_cost), np.bincount(pool.bitmaps)
    users = np.bincount(np.unique(pool.bitmaps * pool.pages + pool.page_of) // pool.pages)
    order = np.lexsort((-repeats, pool.class_of))
    by_class = np.split(order, np.cumsum(np.bincount(pool.class_of)))
    chosen = [np.zeros(0, np.int64)]
    for symbol_class in np.argsort(-members.sum(1), kind="stable"):
        if wanted[symbol_class]:
            each = by_class[symbol_class][:: -(-len(by_class[symbol_class]) // _CANDIDATES)]
            boxes = np.array([pool.boxed(bitmap) for bitmap in each], np.float32)
            chosen.append(each[_herd(boxes, repeats[each], users[each] - 1, wanted[symbol_class])])
    rounds = np.concatenate([np.arange(len(each)) for each in chosen])
    return np.concatenate(chosen)[np.argsort(rounds, kind="stable")], spent


def _allot(pool: SymbolPool, members: Array, max_cost: float) -> tuple[Array, float]:
    """How many symbols each class gets, and their cost. `members` counts its glyphs by page."""
    bitmaps, ranks = np.bincount(pool.class_of), np.arange(_MAX_SYMBOLS)
    usual = np.bincount(pool.class_of, pool.costs) / bitmaps
    is_shared = np.count_nonzero(members, axis=1) > 1
    is_shared &= np.maximum(pool.across.sides, pool.down.sides) <= MAX_SIDE
    shared = np.flatnonzero(is_shared)
    members, usual = members[shared, :, None], usual[shared, None]
    # The page that a symbol comes from would have had it anyway.
    others_share = 1 - members / members.sum(1, keepdims=True)
    learning = np.log1p(members / (np.arange(_MAX_SYMBOLS + 1) + _PRIOR_SYMBOLS)) * others_share
    relative_cost = np.where(ranks, 1, _PROTOTYPE)
    gain = (-np.diff(learning.sum(1)) - _MIN_GAIN) / relative_cost * usual**_BY_SIZE
    gain = np.minimum.accumulate(gain * (ranks < bitmaps[shared, None]), axis=1)
    order = np.argsort(-gain, axis=None, kind="stable")[: np.count_nonzero(gain > 0)]
    costs = (usual * relative_cost).ravel()
    order = order[np.cumsum(costs[order]) <= max_cost]
    wanted = np.bincount(shared[order // _MAX_SYMBOLS], minlength=pool.classes)
    return wanted, float(costs[order].sum())


def _herd(boxes: Array, repeats: Array, other_pages: Array, count: int) -> list[int]:
    """Kernel herding: pick bitmaps one by one, so that their mean stays near that of all.

    Typical ones are preferred, which are cheap, and so are those that other pages have exactly.
    Pixels are in sixteenths, which makes every product a whole number on any processor.
    """
    deviations = 16 * boxes - np.rint(16 * (repeats @ boxes) / repeats.sum()).astype(np.float32)
    squares = (deviations**2).sum(1, dtype=np.float64)
    scores, chosen = squares - np.median(squares) * other_pages / 2, []
    for _ in range(min(count, len(boxes))):
        chosen.append(best := int(scores.argmin()))
        scores += deviations @ deviations[best]
        scores[best] = np.inf
    return chosen
