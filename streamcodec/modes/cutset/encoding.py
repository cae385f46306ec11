"""From the encoder's options to coded tiles: lossless, by the papers' rules, or with guarantees."""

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
from streamcodec.modes.cutset.grid import MAP_ONLY
from streamcodec.modes.cutset.lossy.analysis import Analysis
from streamcodec.modes.cutset.lossy.budget import (
    BudgetSearch,
    errors_of,
    errors_of_cut,
    likely_multiplier,
    stream_size,
)
from streamcodec.modes.cutset.lossy.guarantees import CodedTile, Guarantees, code_with_guarantees
from streamcodec.modes.cutset.lossy.planes import Cells
from streamcodec.modes.cutset.lossy.prefilter import prefiltered
from streamcodec.modes.cutset.lossy.pruning import usual_multiplier
from streamcodec.modes.cutset.preamble import Preamble, preamble_of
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
    preamble = preamble_of(header, picture)
    if preset.splits and options.threshold == 0 and options.max_bytes is None:
        policy = Policy(by_components=options.decision == "components")
        tiles = [_lazily(preamble, picture[region.slices], policy) for region in header.tiling]
        return preamble.encoding(tiles)
    if options.max_bytes is not None:
        return _within_budget(picture, preamble, options, options.max_bytes)
    guarantees = _guarantees(options)
    if preset.trained and guarantees.is_any and block_size > 1:
        multiplier = usual_multiplier(guarantees.threshold)
        return _finished(*_with_guarantees(picture, preamble, options, multiplier))
    return _finished(preamble, _by_the_papers(picture, preamble.with_loss(True), options))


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


def _lazily(preamble: Preamble, picture: Picture, policy: Policy) -> Iterator[Payload]:
    yield from preamble.encoder(picture, policy).payloads()


def _finished(preamble: Preamble, tiles: list[CodedTile]) -> Encoding:
    is_exact = all(tile.is_exact for tile in tiles)
    return preamble.with_loss(not is_exact).encoding([tile.levels for tile in tiles])


def _guarantees(options: Options) -> Guarantees:
    """Under a budget, the default threshold of 0 asks for nothing."""
    return Guarantees(options.threshold or 1.0, options.keep_topology)


def _by_the_papers(picture: Picture, preamble: Preamble, options: Options) -> list[CodedTile]:
    from streamcodec.modes.cutset.lossy.papers import code_by_policy
    from streamcodec.modes.cutset.lossy.presmoothing import presmoothed

    preset, threshold = PRESETS[preamble.header.preset], _guarantees(options).threshold
    policy = Policy(threshold, 0, by_components=options.decision == "components")
    presmooth = not preset.progressive if options.presmooth is None else options.presmooth

    def code(region: Region) -> CodedTile:
        part = picture[region.slices].view(np.uint8) != 0  # Pillow's True is 255
        if not presmooth:
            return code_by_policy(preamble, part, part, policy, threshold)
        smoother, same_blocks = presmoothed(preamble, part, policy)
        return code_by_policy(preamble, smoother, part, same_blocks, 1.0)

    return map_tiles(code, list(preamble.header.tiling), options.threads)


def _with_guarantees(
    picture: Picture, preamble: Preamble, options: Options, multiplier: float
) -> tuple[Preamble, list[CodedTile]]:
    """Keep the guarantees, and beyond them repair what is worth its bits."""
    header, guarantees = preamble.header, _guarantees(options)
    # From a multiplier of 1 on, the stream shrinks about as the multiplier grows.
    if not guarantees.keep_topology:
        preamble = preamble.with_sketch_within(picture, len(preamble.sketch) / multiplier)
    preamble = preamble.with_loss(True)

    def code(region: Region) -> CodedTile:
        cells = Cells(picture[region.slices], header.block_size)
        return code_with_guarantees(preamble, cells, guarantees, multiplier)

    return preamble, map_tiles(code, list(header.tiling), options.threads)


def _within_budget(
    picture: Picture, preamble: Preamble, options: Options, max_bytes: int
) -> Encoding:
    """The lossless stream if it fits; else its start or a pruned tree, whichever is better."""
    header, has_guarantees, threads = preamble.header, _guarantees(options).is_any, options.threads

    def analyse(region: Region) -> Analysis:
        cells = Cells(picture[region.slices], header.block_size)
        return Analysis(preamble, cells, cells.original, estimates_smoothing=not has_guarantees)

    analyses = map_tiles(analyse, list(header.tiling), threads)
    lossless = [analysis.lossless for analysis in analyses]
    whole, cut = preamble.stream(lossless), preamble.encoding(lossless, max_bytes)
    if len(whole) <= max_bytes:
        return cut
    if has_guarantees:
        return _with_guarantees_in_budget(picture, preamble, options, analyses, max_bytes)
    if max_bytes < (needed := len(header.pack()) + _FIRST_PIXELS):
        raise OptionError(f"max_bytes={max_bytes} holds no picture; it takes {needed} at least")
    if header.block_size == 1:
        return cut
    multiplier = likely_multiplier(preamble, analyses, max_bytes)
    lossy = preamble.with_sketch_within(picture, _SKETCH_SHARE * max_bytes).with_loss(True)

    def analyse_prefiltered(exact: Analysis) -> Analysis:
        return Analysis(lossy, exact.cells, prefiltered(exact.cells, multiplier))

    analyses = map_tiles(analyse_prefiltered, analyses, threads)
    best = BudgetSearch(lossy, analyses, max_bytes, threads).without_guarantees()
    if best is None or errors_of_cut(header, whole[:max_bytes], picture) < errors_of(best):
        return cut
    return _finished(lossy, best)


def _with_guarantees_in_budget(
    picture: Picture, preamble: Preamble, options: Options, analyses: list[Analysis], max_bytes: int
) -> Encoding:
    """Keep the guarantees, and spend what they leave of a budget on the true pixels."""
    header, guarantees = preamble.header, _guarantees(options)
    needed = len(preamble.stream([analysis.lossless for analysis in analyses]))
    # The second multiplier is so high that only what the guarantees need is repaired.
    multipliers = [usual_multiplier(guarantees.threshold), usual_multiplier(1.0)]
    for multiplier in dict.fromkeys(multipliers) if header.block_size > 1 else ():
        own, least = _with_guarantees(picture, preamble, options, multiplier)
        if (needed := min(needed, stream_size(own, least))) <= max_bytes:
            search = BudgetSearch(preamble.with_loss(True), analyses, max_bytes, options.threads)
            better = search.with_guarantees(guarantees)
            if better and errors_of(better) < errors_of(least):
                return _finished(preamble, better)
            return _finished(own, least)
    if header.format > 1 and options.format is None and needed - _NEAR_MISS < 1.5 * max_bytes:
        with suppress(OptionError):  # version 1 has no sketch, and codes some pictures better
            return _within_budget(picture, Preamble(replace(header, format=1)), options, max_bytes)
    raise OptionError(
        f"max_bytes={max_bytes} is too small for the threshold or the topology, "
        f"which take {needed} bytes"
    )
