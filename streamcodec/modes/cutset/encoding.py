"""From the encoder's options to coded tiles: lossless, by the papers' rules, or with promises."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.tiles import Region
from streamcodec.errors import OptionError
from streamcodec.images import Picture
from streamcodec.modes import Encoding
from streamcodec.modes.cutset.coders import Policy
from streamcodec.modes.cutset.frame import Frame, frame_of
from streamcodec.modes.cutset.grid import MAP_ONLY
from streamcodec.modes.cutset.lossy.budget import (
    BudgetSearch,
    errors_of,
    errors_of_cut,
    likely_price,
    stream_size,
)
from streamcodec.modes.cutset.lossy.guarantees import Coded, Promises, code_within
from streamcodec.modes.cutset.lossy.pruning import usual_price
from streamcodec.modes.cutset.lossy.sheets import Cells
from streamcodec.modes.cutset.lossy.simplifying import stand_in
from streamcodec.modes.cutset.lossy.survey import Survey
from streamcodec.modes.cutset.presets import POOLED, PRESETS, Preset
from streamcodec.options import Options
from streamcodec.parallel import map_tiles

_SKETCH_SHARE = 0.07  # of a budget, for a sketch that is there only to be seen
_NEAR_MISS = 16  # bytes
_FIRST_PIXELS = 4  # bytes after the header: a packet's length, and the start of its payload


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, fill in the header, and prepare the tiles."""
    preset = PRESETS[header.preset]
    options.allow_only(_option_names(preset), f"the {header.preset} preset of cutset mode")
    block_size = options.block_size or preset.block_size
    if not preset.allows(block_size):
        raise OptionError(f"block_size must be a power of two to be split, not {block_size}")
    header = replace(header, block_size=block_size, parameter=POOLED if options.pooled else 0)
    frame = frame_of(header, picture)
    if preset.splits and options.threshold == 0 and options.max_bytes is None:
        policy = Policy(by_components=options.decision == "components")
        tiles = [_lazily(frame, picture[region.slices], policy) for region in header.tiling]
        return Encoding(header, tiles, None, frame.sketch)
    if options.max_bytes is not None:
        return _within_budget(picture, frame, options, options.max_bytes)
    promises = _promises(options)
    if preset.trained and promises.is_binding and block_size > 1:
        return _finished(*_keeping(picture, frame, options, usual_price(promises.threshold)))
    return _finished(frame, _by_the_papers(picture, frame.with_loss(True), options))


def _option_names(preset: Preset) -> list[str]:
    applies = {
        "block_size": True,
        "threshold": preset.splits,
        "max_bytes": preset.trained,
        "keep_topology": preset.trained,
        "presmooth": not preset.post_smoothed,
        "decision": not preset.trained and preset.connections != MAP_ONLY,
        "pooled": not preset.trained and preset.splits,
    }
    return [name for name, does_apply in applies.items() if does_apply]


def _lazily(frame: Frame, picture: Picture, policy: Policy) -> Iterator[Payload]:
    yield from frame.encoder(picture, policy).payloads()


def _finished(frame: Frame, tiles: list[Coded]) -> Encoding:
    is_exact = all(tile.is_exact for tile in tiles)
    return frame.with_loss(not is_exact).encoding([tile.levels for tile in tiles])


def _promises(options: Options) -> Promises:
    """Under a budget, the default threshold of 0 asks for nothing."""
    return Promises(options.threshold or 1.0, options.keep_topology)


def _by_the_papers(picture: Picture, frame: Frame, options: Options) -> list[Coded]:
    from streamcodec.modes.cutset.lossy.papers import code_by_policy
    from streamcodec.modes.cutset.lossy.presmoothing import presmoothed

    preset, threshold = PRESETS[frame.header.preset], _promises(options).threshold
    policy = Policy(threshold, 0, by_components=options.decision == "components")
    presmooth = not preset.progressive if options.presmooth is None else options.presmooth

    def code(region: Region) -> Coded:
        part = picture[region.slices].view(np.uint8) != 0  # Pillow's True is 255
        if not presmooth:
            return code_by_policy(frame, part, part, policy, threshold)
        smoother, same_blocks = presmoothed(frame, part, policy)
        return code_by_policy(frame, smoother, part, same_blocks, 1.0)

    return map_tiles(code, list(frame.header.tiling), options.threads)


def _keeping(
    picture: Picture, frame: Frame, options: Options, price: float
) -> tuple[Frame, list[Coded]]:
    """Keep the promises, and beyond them mend what is worth a price."""
    header, promises = frame.header, _promises(options)
    if not promises.keep_topology:  # from a price of 1 on, the stream shrinks about as it grows
        frame = frame.thrifty(picture, len(frame.sketch) / price)
    frame = frame.with_loss(True)

    def code(region: Region) -> Coded:
        return code_within(frame, Cells(picture[region.slices], header.block_size), promises, price)

    return frame, map_tiles(code, list(header.tiling), options.threads)


def _within_budget(picture: Picture, frame: Frame, options: Options, max_bytes: int) -> Encoding:
    """The lossless stream if it fits; else its start or a pruned tree, whichever is better."""
    header, is_binding, threads = frame.header, _promises(options).is_binding, options.threads

    def survey(region: Region) -> Survey:
        cells = Cells(picture[region.slices], header.block_size)
        return Survey(frame, cells, cells.original, is_rough=not is_binding)

    surveys = map_tiles(survey, list(header.tiling), threads)
    lossless = [survey.lossless for survey in surveys]
    whole, cut = frame.stream(lossless), frame.encoding(lossless, max_bytes)
    if len(whole) <= max_bytes:
        return cut
    if is_binding:
        return _keeping_within(picture, frame, options, surveys, max_bytes)
    if max_bytes < (needed := len(header.pack()) + _FIRST_PIXELS):
        raise OptionError(f"max_bytes={max_bytes} holds no picture; it takes {needed} at least")
    if header.block_size == 1:
        return cut
    price = likely_price(frame, surveys, max_bytes)
    lossy = frame.thrifty(picture, _SKETCH_SHARE * max_bytes).with_loss(True)

    def survey_stand_in(plain: Survey) -> Survey:
        return Survey(lossy, plain.cells, stand_in(plain.cells, price))

    surveys = map_tiles(survey_stand_in, surveys, threads)
    best = BudgetSearch(lossy, surveys, max_bytes, threads).freely()
    if best is None or errors_of_cut(header, whole[:max_bytes], picture) < errors_of(best):
        return cut
    return _finished(lossy, best)


def _keeping_within(
    picture: Picture, frame: Frame, options: Options, surveys: list[Survey], max_bytes: int
) -> Encoding:
    """Keep the promises, and spend what they leave of a budget on the true pixels."""
    header, promises = frame.header, _promises(options)
    needed = len(frame.stream([survey.lossless for survey in surveys]))
    prices = [usual_price(promises.threshold), usual_price(1.0)]  # the last mends only what it must
    for price in dict.fromkeys(prices) if header.block_size > 1 else ():
        own, least = _keeping(picture, frame, options, price)
        if (needed := min(needed, stream_size(own, least))) <= max_bytes:
            search = BudgetSearch(frame.with_loss(True), surveys, max_bytes, options.threads)
            better = search.keeping(promises)
            if better and errors_of(better) < errors_of(least):
                return _finished(frame, better)
            return _finished(own, least)
    if header.format > 1 and options.format is None and needed - _NEAR_MISS < 1.5 * max_bytes:
        with suppress(OptionError):  # version 1 has no sketch, and codes some pictures better
            return _within_budget(picture, Frame(replace(header, format=1)), options, max_bytes)
    raise OptionError(
        f"max_bytes={max_bytes} is too small for the threshold or the topology, "
        f"which take {needed} bytes"
    )
