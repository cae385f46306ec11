"""Codes one picture in several modes, and keeps the smallest stream."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from streamcodec.container.header import COLOUR_MODES, Header, newest_format
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.images import Picture
from streamcodec.images.stored import Stored
from streamcodec.modes import Encoding, load_mode
from streamcodec.options import Options
from streamcodec.parallel import map_tiles

_TEXT_HANDICAP = 1.05  # text mode shows pictures late, so it has to save more than a few bytes


class CodedStream(NamedTuple):
    """A header, every payload of every tile, and the size of the stream that they make."""

    header: Header
    tiles: list[list[Payload]]
    size: int


class Trials:
    """The best of the candidates so far. A candidate is a mode and one of its presets.

    The first candidate is coded only once its size is needed, so a sole one stays lazy.
    """

    def __init__(self, picture: Picture | Stored, header: Header, options: Options) -> None:
        self._picture, self._header, self._options = picture, header, options
        self._best: Encoding | CodedStream | None = None

    def allows(self, mode: str) -> bool:
        """Whether the format that the options allow has a mode."""
        return newest_format(mode, "default", self._options.highest_format) is not None

    def add(self, mode: str, preset: str = "default") -> bool:
        """Try a candidate, if the format has it, and return whether it is now the best."""
        version = newest_format(mode, preset, self._options.highest_format)
        if version is None:
            return False
        header, picture = self._header, self._picture
        if (mode, preset) != (header.mode, header.preset):
            header = replace(header, mode=mode, preset=preset, format=version)
        if mode in COLOUR_MODES and not isinstance(picture, Stored):
            header = replace(header, channels=picture[0, 0].size)
        if mode == "labels" and not isinstance(picture, Stored):
            picture = Stored(picture)
        # This finishes the first candidate, whose memory is then free for the second.
        size_to_beat = inf if self._best is None else _size_to_beat(self.best(), mode)
        encoding = load_mode(mode).encode_tiles(picture, header, self._options)
        if encoding is None:
            return False
        if self._best is None:
            self._best = encoding
            return True
        coded = _code_if_smaller(encoding, size_to_beat, self._options.threads)
        self._best = coded or self._best
        return coded is not None

    def best(self) -> CodedStream:
        """The best candidate, coded to its end."""
        assert self._best
        if isinstance(self._best, Encoding):
            self._best = _code_whole(self._best, self._options.threads)
        return self._best

    def amend(self, header: Header) -> None:
        """Give the best candidate a header under which its payloads mean the same."""
        self._best = self.best()._replace(header=header)

    def encoding(self) -> Encoding:
        """The best candidate, for the encoder to write."""
        assert self._best
        if isinstance(self._best, Encoding):
            return self._best
        return Encoding(self._best.header, [iter(payloads) for payloads in self._best.tiles])


def _size_to_beat(best: CodedStream, mode: str) -> float:
    """A candidate in `mode` takes the place of `best` if it has fewer bytes than this."""
    if best.header.mode == "text" and mode in ("halftone", "cutset"):
        return best.size * _TEXT_HANDICAP
    return best.size + (mode == "gray")  # gray mode wins a tie, and otherwise the earlier does


def _code_whole(encoding: Encoding, threads: int | None) -> CodedStream:
    tiles = map_tiles(list, encoding.sketched_tiles(), threads)
    return CodedStream(encoding.header, tiles, len(join_tiles(encoding.header, tiles)))


def _code_if_smaller(encoding: Encoding, bound: float, threads: int | None) -> CodedStream | None:
    """Code level after level, and give up as soon as the stream has `bound` bytes."""
    header = encoding.header
    if header.mode in ("gray", *COLOUR_MODES) and len(encoding.tiles) > 1:
        # All its tiles under way at once would take about ten bytes for each sample of the image.
        coded = _code_whole(encoding, threads)
        return coded if coded.size < bound else None
    levels = encoding.sketched_tiles()
    tiles: list[list[Payload]] = [[] for _ in levels]
    unfinished, size = list(range(len(levels))), 0
    added: list[int] = []  # the lengths of this level's payloads

    def code_level(tile: int) -> None:
        if size + sum(added) < bound:
            tiles[tile].append(payload := next(levels[tile]))
            added.append(len(payload.data))

    while unfinished:
        added.clear()
        map_tiles(code_level, unfinished, threads)
        if size + sum(added) >= bound or (size := len(join_tiles(header, tiles))) >= bound:
            return None
        unfinished = [tile for tile in unfinished if not tiles[tile][-1].last]
    return CodedStream(header, tiles, size)
