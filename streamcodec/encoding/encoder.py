"""From an image to a stream, all at once or level by level."""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import count
from typing import Any

from streamcodec.container.header import COLOUR_MODES, PRESETS, Header, newest_format
from streamcodec.container.legend import Legend
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.packets import Packet, Payload, frame_level, join_tiles
from streamcodec.container.profile import FRAMING, pack_profile, with_profile
from streamcodec.container.tiles import usual_tile_size
from streamcodec.encoding.auto import asked_mode, encode_smallest, likeliest_mode
from streamcodec.encoding.exact import encode_exactly, first_mode
from streamcodec.errors import OptionError
from streamcodec.images.arrays import (
    ConversionWarning,
    ImageLike,
    as_colour,
    as_gray,
    as_picture,
    as_stored,
    resolution,
)
from streamcodec.images.profiles import fitting_profile, is_standard
from streamcodec.options import Options, check_choice
from streamcodec.parallel import map_tiles

_OPTION_NAMES = frozenset(field.name for field in fields(Options))


def chosen_options(options: dict[str, Any]) -> Options:
    """Check the keyword arguments of an encoder."""
    if unknown := options.keys() - _OPTION_NAMES:
        raise OptionError(f"there is no option called {min(unknown)}")
    return Options(**options)


class Encoder:
    """Codes an image lazily, with the options of `encode`.

    The image is not copied, so leave it unchanged until the last packet is out.
    """

    def __init__(
        self, image: ImageLike, *, limits: Limits = DEFAULT_LIMITS, **options: Any
    ) -> None:
        self._options = chosen = chosen_options(options)
        self._labels = self._profile = legend = None
        if (mode := asked_mode(chosen)) in ("labels", "exact"):
            self._labels = as_stored(image)
            self._picture = values = self._labels.values
            legend = Legend(values.dtype.str, values[0, 0].size)  # as far as the limits need it
            if mode == "exact":
                mode = first_mode(self._labels, chosen)
                self._profile = pack_profile(fitting_profile(self._labels, legend.channels))
        elif mode in COLOUR_MODES:
            shown = as_colour(image)
            self._picture, self._profile = (
                shown.values,
                _packed_within(shown.profile, chosen.max_bytes),
            )
        else:
            self._picture = as_gray(image) if mode == "gray" else as_picture(image)
            mode = likeliest_mode(self._picture, chosen)
        check_choice(f"the preset of {mode} mode", chosen.preset, PRESETS[mode])
        version = newest_format(mode, chosen.preset, chosen.highest_format)
        if version is None:
            raise OptionError(
                f"format {chosen.format} has no {mode} mode; leave out the format or the mode"
            )
        height, width = self._picture.shape[:2]
        dpi = chosen.dpi or resolution(image)
        tile_size = chosen.tile_size or usual_tile_size(width * height)
        self._header = Header(
            width, height, mode, chosen.preset, tile_size=tile_size, dpi=dpi, format=version
        )
        limits.check(replace(self._header, legend=legend))

    def packets(self) -> Iterator[Packet]:
        """Yield the stream's packets. A level is coded only when the one before it is used up."""
        header, tiles, cut = self._start()
        unfinished, room = list(range(len(tiles))), sys.maxsize if cut is None else cut
        for level in count():
            coded = map_tiles(next, [tiles[tile] for tile in unfinished], self._options.threads)
            payloads = list(zip(unfinished, coded, strict=True))
            for packet in frame_level(header, level, payloads):
                yield packet if len(packet) <= room else Packet(packet[:room], level, packet.tile)
                if (room := room - len(packet)) <= 0:
                    return
            unfinished = [tile for tile, payload in payloads if not payload.last]
            if not unfinished:
                return

    def stream(self) -> bytes:
        """Return all packets joined. Tiles are finished in turn, which takes less memory."""
        header, tiles, cut = self._start()
        return join_tiles(header, map_tiles(list, tiles, self._options.threads))[:cut]

    def _start(self) -> tuple[Header, list[Iterator[Payload]], int | None]:
        options, profile = self._options, self._profile
        if profile and options.max_bytes:
            options = replace(options, max_bytes=options.max_bytes - len(profile) - FRAMING)
        if self._labels and options.mode == "exact":
            encoding = encode_exactly(self._labels, self._header, options)
        else:
            encoding = encode_smallest(self._labels or self._picture, self._header, options)
        header, tiles = encoding.header, encoding.sketched_tiles()
        if profile and header.mode in COLOUR_MODES:
            header = replace(header, profile_size=len(profile))
            tiles[0] = with_profile(tiles[0], profile)
        return header, tiles, encoding.cut


def _packed_within(profile: bytes | None, max_bytes: int | None) -> bytes:
    """A profile's bytes, unless they would take over half of a budget."""
    packed = pack_profile(profile)
    if not profile or max_bytes is None or 2 * (len(packed) + FRAMING) <= max_bytes:
        return packed
    if not is_standard(profile):
        loss = f"its ICC profile of {len(packed):,} bytes was dropped to keep within max_bytes"
        warnings.warn(loss, ConversionWarning, stacklevel=3)
    return b""


def encode(
    image: ImageLike,
    mode: str = "auto",
    threshold: float = 0.0,
    max_bytes: int | None = None,
    keep_topology: bool = False,
    threads: int | None = None,
    **options: Any,
) -> bytes:
    """Encode an array or a Pillow image, losslessly unless an option allows errors.

    `mode="exact"` keeps colour, type and palette, where "auto" gives a bilevel or gray picture.
    `threshold` is the fraction of any block that may be wrong, `max_bytes` a budget, and
    `keep_topology` preserves every component and hole. docs/api.md lists further options.
    """
    return Encoder(
        image,
        mode=mode,
        threshold=threshold,
        max_bytes=max_bytes,
        keep_topology=keep_topology,
        threads=threads,
        **options,
    ).stream()
