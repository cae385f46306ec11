"""From the encoder's options to coded tiles: lossless, by the papers' rules, or with promises."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.cutset.coders import Policy
from streamcodec.cutset.frame import Frame, frame_of
from streamcodec.cutset.grid import MAP_ONLY
from streamcodec.cutset.lossy.budget import BudgetSearch, errors_of, errors_of_cut, stream_size
from streamcodec.cutset.lossy.guarantees import Coded, Promises, code_keeping
from streamcodec.cutset.lossy.pruning import Survey, usual_price
from streamcodec.cutset.lossy.simplifying import Simplifier
from streamcodec.cutset.presets import POOLED, PRESETS, Preset
from streamcodec.errors import OptionError
from streamcodec.modes import Encoding, Picture
from streamcodec.options import Options
from streamcodec.parallel import map_tiles

_FIRST_PIXELS = 4  # bytes after the header: a packet's length, and the start of its payload


def encode_tiles(picture: Picture, header: Header, options: Options) -> Encoding:
    """Check the options, fill in the header, and prepare the tiles."""
    preset = PRESETS[header.preset]
    options.allow_only(_option_names(preset), f"the {header.preset} preset of cutset mode")
    block_size = options.block_size or preset.block_size
    if not preset.allows(block_size):
        raise OptionError(f"block_size must be a power of two to be split, not {block_size}")
    header = replace(header, block_size=block_size, parameter=POOLED if options.pooled else 0)
    pictures = [picture[region.slices] for region in header.tiling]
    frame = frame_of(header, picture)
    if preset.splits and options.threshold == 0 and options.max_bytes is None:
        policy = Policy(by_components=options.decision == "components")
        return Encoding(
            header, [_lazily(frame, part, policy) for part in pictures], None, frame.sketch
        )
    picture = picture.view(np.uint8) != 0  # Pillow's True is 255
    pictures = [picture[region.slices] for region in header.tiling]
    if options.max_bytes is not None:
        return _within_budget(picture, frame, options, options.max_bytes)
    return _finished(frame, _code_lossy(pictures, frame.with_loss(True), options))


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
    return frame.with_loss(not is_exact).encoding([tile.payloads for tile in tiles])


def _promises(options: Options) -> Promises:
    """Under a budget, the default threshold of 0 asks for nothing."""
    return Promises(options.threshold or 1.0, options.keep_topology)


def _code_lossy(pictures: list[Picture], frame: Frame, options: Options) -> list[Coded]:
    """Code with the fewest splits that keep the promises."""
    preset, promises = PRESETS[frame.header.preset], _promises(options)
    policy = Policy(promises.threshold, 0, by_components=options.decision == "components")
    presmooth = not preset.progressive if options.presmooth is None else options.presmooth

    def code(picture: Picture) -> Coded:
        if preset.trained and promises.is_binding and frame.header.block_size > 1:
            return _pruned(frame, picture, promises)
        if not presmooth:
            return code_keeping(frame, picture, picture, policy, promises)
        from streamcodec.cutset.lossy.presmoothing import presmoothed

        smoother, same_blocks = presmoothed(frame, picture, policy)
        return code_keeping(frame, smoother, picture, same_blocks, Promises())

    return map_tiles(code, pictures, options.threads)


def _pruned(frame: Frame, picture: Picture, promises: Promises) -> Coded:
    threshold, plain = promises.threshold, Survey(frame, picture, picture)
    survey = plain
    if not promises.keep_topology:
        survey = Simplifier(frame, plain).at_price(usual_price(threshold), threshold)
    lossy = code_keeping(frame, survey.source, picture, survey.within(threshold), promises)
    # Where the promises leave little to drop, the split bits can cost more than they save.
    exact = Coded(plain.lossless, Policy(), errors=0, is_exact=True)
    return min(exact, lossy, key=lambda tile: stream_size(frame, [tile]))


def _within_budget(picture: Picture, frame: Frame, options: Options, max_bytes: int) -> Encoding:
    """The lossless stream if it fits; else its start or a pruned tree, whichever is better."""
    pictures = [picture[region.slices] for region in frame.header.tiling]
    lossless = map_tiles(
        lambda part: list(_lazily(frame, part, Policy())), pictures, options.threads
    )
    whole, promises = frame.stream(lossless), _promises(options)
    cut = frame.encoding(lossless, max_bytes)
    if len(whole) <= max_bytes:
        return cut
    lossy = frame.with_loss(True)
    search = partial(BudgetSearch, lossy, pictures, promises, max_bytes, options.threads)
    if promises.is_binding:
        least = _code_lossy(pictures, lossy, options)
        if (needed := stream_size(lossy, least)) > max_bytes:
            raise OptionError(
                f"max_bytes={max_bytes} is too small for the threshold or the topology, "
                f"which take {min(needed, len(whole))} bytes"
            )
        return _finished(frame, search().keeping(least))
    if max_bytes < (needed := len(frame.header.pack()) + _FIRST_PIXELS):
        raise OptionError(f"max_bytes={max_bytes} holds no picture; it takes {needed} at least")
    best = search().simplifying() if frame.header.block_size > 1 else None
    if best is None or errors_of_cut(frame.header, whole[:max_bytes], picture) < errors_of(best):
        return cut
    return _finished(frame, best)
