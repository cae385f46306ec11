"""The files that become one book: their pages, and what they hold beside them."""

from collections.abc import Iterator, Sequence

from streamcodec.cli.inputs import ImageInput, Inputs
from streamcodec.cli.messages import CommandError, display_name, explain, log
from streamcodec.cli.page_order import in_page_order
from streamcodec.cli.source_pages import read_page
from streamcodec.container.limits import Limits
from streamcodec.images.binarize import Binarizer
from streamcodec.images.stored import Resolution, Stored
from streamcodec.words.parts import BookText


class BookSources:
    """Hand `pages()` and `text` to `book_pieces`."""

    def __init__(
        self,
        files: Sequence[str],
        limits: Limits,
        dpi: Resolution | None = None,
        text_files: Sequence[str] = (),
        keeps_words: bool = True,
        keep_order: bool = True,
    ) -> None:
        self._inputs, self._dpi = Inputs(limits), dpi
        # The pages are counted first, so that a bad file, or too many pages, cost no work.
        self.counts = {name: self._open(name).page_count for name in files}
        self.page_count = sum(self.counts[name] for name in files)
        limits.check_pages(self.page_count)
        self.files = in_page_order(list(files), keep_order)
        self.text = BookText()  # it is whole once all pages have been read
        self.converted = 0  # of the pages so far

    def pages(self, mode: str, binarize: Binarizer | None = None) -> Iterator[Stored]:
        """Read each page as a mode would keep it, and show the warnings."""
        for name in self.files:
            file = self._open(name)
            for number in range(1, file.page_count + 1):
                page, is_converted = read_page(file, number, binarize, mode)
                self.converted += is_converted
                self.text.add([])
                yield page.labels or Stored(page.picture, dpi=page.dpi, profile=page.profile)
            if file.complaint:
                log.warning("%s: %s", display_name(name), file.complaint)

    def _open(self, name: str) -> ImageInput:
        try:
            return self._inputs.image(name, self._dpi)
        except OSError as error:  # or it would be blamed on the temporary file
            raise CommandError(explain(error)) from error
