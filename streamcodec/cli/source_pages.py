"""A page on its way to the encoder: what to say of it, and whether it is still the original."""

from streamcodec.cli.equivalence import match
from streamcodec.cli.inputs import ImageInput
from streamcodec.cli.messages import log, page_name
from streamcodec.images.binarize import Binarizer
from streamcodec.images.reading import Page
from streamcodec.images.stored import Stored


def read_page(
    file: ImageInput, number: int, binarize: Binarizer | None, mode: str
) -> tuple[Page, bool]:
    """Read a page, show its warning or note, and return too whether it was converted."""
    page, name = file.page(number, binarize, mode), page_name(file.name, number, file.page_count)
    if page.loss:
        log.warning("%s: %s", name, page.loss)
    if page.note:
        log.info("%s: %s", name, page.note)
    if page.conversion:
        return page, True
    # What `verify` would not pass is not called exact either, such as a palette's lost indices.
    kept = Stored(page.picture, page.labels.palette if page.labels else None)
    found = match(file.stored(number), kept, is_labels=bool(page.labels))
    if not found.is_same:
        log.info("%s: %s", name, found.conversion or "its values were converted")
    return page, not found.is_same
