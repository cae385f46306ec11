"""The OCR files that `--text` names, and the page that each is for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from streamcodec.books.natural_order import natural_order
from streamcodec.cli.messages import CommandError, about, counted, page_name
from streamcodec.images.stored import Resolution
from streamcodec.words.ocr import SUFFIXES, OcrError, OcrPage, read_ocr
from streamcodec.words.word import Word

_NUMBERED = re.compile(r"(.+?)[-_. ]*(?:p|page)?[-_. ]*([0-9]{1,9})", re.IGNORECASE)


class TextFiles:
    """Every file is read and matched at once, so that a bad one costs no work."""

    def __init__(self, given: Sequence[str], counts: Mapping[str, int]) -> None:
        """`counts` has the pages of each source."""
        self._counts, self._read = counts, lru_cache(1)(_read)
        self._by_name: dict[str, list[str]] = {}
        for source in counts:
            for name in {Path(source).stem, Path(source).name}:
                self._by_name.setdefault(name, []).append(source)
        self._places: dict[tuple[str, int], tuple[Path, int]] = {}
        for path in dict.fromkeys(path for name in given for path in _files(name)):
            self._add(path)

    def file_of(self, source: str, page: int) -> Path | None:
        return self._places.get((source, page), (None, 0))[0]

    def words(
        self, source: str, page: int, shape: tuple[int, ...], dpi: Resolution | None
    ) -> list[Word]:
        """Those of a page that has a file, for pixels of this shape."""
        path, index = self._places[source, page]
        try:
            return self._read(path)[index].words(shape[1], shape[0], dpi)
        except OcrError as error:
            own = page_name(source, page, self._counts[source])
            raise CommandError(f"{path} does not fit {own}: {error}") from error

    def _add(self, path: Path) -> None:
        count = len(self._read(path))
        source, only = self._match(path)
        pages = [only] if only else range(1, self._counts[source] + 1)
        if len(pages) != count:
            wanted = f"is for page {only} of {source}" if only else f"{source} has {len(pages)}"
            raise CommandError(f"{path} has {counted(count, 'page')}, but {wanted}")
        for index, page in enumerate(pages):
            if other := self.file_of(source, page):
                own = page_name(source, page, self._counts[source])
                raise CommandError(f"{other} and {path} are both for {own}; keep one of them")
            self._places[source, page] = path, index

    def _match(self, path: Path) -> tuple[str, int | None]:
        """The source of the same name, or else the page whose number follows a source's name."""
        bare = path
        while bare.suffix.lower() in SUFFIXES:  # as in 0001.alto.xml
            bare = bare.with_suffix("")
        if sources := self._by_name.get(bare.name):
            return _nearest(sources, path), None
        if (found := _NUMBERED.fullmatch(bare.name)) and (sources := self._by_name.get(found[1])):
            source, page = _nearest(sources, path), int(found[2])
            if 1 <= page <= self._counts[source]:
                return source, page
        raise CommandError(
            f"{path} matches no page; name it as its image is named, "
            f"or like {Path(next(iter(self._counts))).stem}-1{path.suffix} for a page of a file"
        )


def _files(name: str) -> Iterator[Path]:
    if not (folder := Path(name)).is_dir():
        yield folder
        return
    found = [
        str(path)
        for path in folder.rglob("*")
        if path.suffix.lower() in SUFFIXES
        and path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not found:
        raise CommandError(f"{folder} holds no hOCR, ALTO or PAGE files")
    yield from map(Path, natural_order(found))


def _read(path: Path) -> list[OcrPage]:
    with about(str(path)):
        return read_ocr(path.read_bytes())


def _nearest(sources: list[str], path: Path) -> str:
    """Of sources with one name, that whose folders are named most like the file's."""

    def likeness(source: str) -> int:
        pairs = zip(Path(source).parent.parts[::-1], path.parent.parts[::-1], strict=False)
        return [*(one == other for one, other in pairs), False].index(False)

    best, *others = sorted(sources, key=likeness, reverse=True)
    if others and likeness(others[0]) == likeness(best):
        raise CommandError(f"{path} may be for {best} or for {others[0]}; rename one of them")
    return best
