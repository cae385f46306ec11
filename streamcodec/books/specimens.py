"""Chooses the specimens of a primer: the glyphs that teach other pages most for their bytes.

A page pays for learning a family's mean. After `k` specimens, its `n` members pay about
`log(1 + n / k)`, so a common letter is worth many specimens and a rare one a single one.
"""

import numpy as np

from streamcodec.books.stock import Stock
from streamcodec.jit import Array
from streamcodec.modes.text.limits import MOST_SIDE

_MOST_SPECIMENS = 16  # of a family. More teach less than it costs to refer to them
_CANDIDATES = 256  # among which they are chosen
_UNTAUGHT = 0.4  # what a page knows of a family without any, in specimens
_FOUNDER = 1.5  # the cost of a family's first specimen, against a later one's
_LEAST_WORTH = 0.1  # pays for a specimen's numbers, and for its own page's reference to it
_BY_SIZE = 0.3  # those do not grow with the glyph, so a large one is worth a little more


def choose_specimens(stock: Stock, budget: float) -> tuple[Array, float]:
    """Bitmaps of at most so much rough cost, and what they have spent of it.

    They come in rounds of one from each family, commonest first. The pixel model learns more
    from such a mixture than from one family after another.
    """
    members = np.bincount(stock.family_of[stock.bitmaps] * stock.pages + stock.page_of)
    members = np.pad(members, (0, -len(members) % stock.pages)).reshape(-1, stock.pages)
    (wanted, spent), repeats = _allot(stock, members, budget), np.bincount(stock.bitmaps)
    users = np.bincount(np.unique(stock.bitmaps * stock.pages + stock.page_of) // stock.pages)
    order = np.lexsort((-repeats, stock.family_of))
    by_family = np.split(order, np.cumsum(np.bincount(stock.family_of)))
    chosen = [np.zeros(0, np.int64)]
    for family in np.argsort(-members.sum(1), kind="stable"):
        if wanted[family]:
            each = by_family[family][:: -(-len(by_family[family]) // _CANDIDATES)]
            frames = np.array([stock.framed(bitmap) for bitmap in each], np.float32)
            chosen.append(each[_herd(frames, repeats[each], users[each] - 1, wanted[family])])
    rounds = np.concatenate([np.arange(len(each)) for each in chosen])
    return np.concatenate(chosen)[np.argsort(rounds, kind="stable")], spent


def _allot(stock: Stock, members: Array, budget: float) -> tuple[Array, float]:
    """How many specimens each family gets, and their cost. `members` counts its glyphs by page."""
    bitmaps, ranks = np.bincount(stock.family_of), np.arange(_MOST_SPECIMENS)
    usual = np.bincount(stock.family_of, stock.costs) / bitmaps
    is_shared = np.count_nonzero(members, axis=1) > 1
    is_shared &= np.maximum(stock.across.sides, stock.down.sides) <= MOST_SIDE
    shared = np.flatnonzero(is_shared)
    members, usual = members[shared, :, None], usual[shared, None]
    # The page that a specimen comes from would have had it anyway.
    is_taught = 1 - members / members.sum(1, keepdims=True)
    learning = np.log1p(members / (np.arange(_MOST_SPECIMENS + 1) + _UNTAUGHT)) * is_taught
    dearness = np.where(ranks, 1, _FOUNDER)
    worth = (-np.diff(learning.sum(1)) - _LEAST_WORTH) / dearness * usual**_BY_SIZE
    worth = np.minimum.accumulate(worth * (ranks < bitmaps[shared, None]), axis=1)
    order = np.argsort(-worth, axis=None, kind="stable")[: np.count_nonzero(worth > 0)]
    costs = (usual * dearness).ravel()
    order = order[np.cumsum(costs[order]) <= budget]
    wanted = np.bincount(shared[order // _MOST_SPECIMENS], minlength=stock.families)
    return wanted, float(costs[order].sum())


def _herd(frames: Array, repeats: Array, borrowers: Array, count: int) -> list[int]:
    """Pick frames one by one, so that their mean stays near that of all.

    Plain ones are preferred, which are cheap, and so are those that other pages have exactly.
    Pixels are in sixteenths, which makes every product a whole number on any processor.
    """
    deviations = 16 * frames - np.rint(16 * (repeats @ frames) / repeats.sum()).astype(np.float32)
    squares = (deviations**2).sum(1, dtype=np.float64)
    scores, chosen = squares - np.median(squares) * borrowers / 2, []
    for _ in range(min(count, len(frames))):
        chosen.append(best := int(scores.argmin()))
        scores += deviations @ deviations[best]
        scores[best] = np.inf
    return chosen
