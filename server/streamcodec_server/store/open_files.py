"""Keeps files of many pages open, since finding a file's pages takes longer the more it has."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from streamcodec import Limits
from streamcodec.images.content import FileContent
from streamcodec.images.reading import ImageFile
from streamcodec_server.store import files
from streamcodec_server.store.catalog import Source

_MAX_FILES = 16
_IDLE_SECONDS = 300  # an open file keeps its space on the disk, even after it is deleted


class _OpenFile(NamedTuple):
    state: object  # the file's size and stamp when it was opened
    image_file: ImageFile
    lock: threading.Lock  # a reader remembers its last page, so threads must take turns
    expiry: threading.Timer


class OpenFiles:
    """The files that were used last. Any thread may use them."""

    def __init__(self) -> None:
        self._files: dict[tuple[Path, Limits], _OpenFile] = {}  # in the order of their last use
        self._lock = threading.RLock()

    @contextmanager
    def using(self, source: Source, limits: Limits) -> Iterator[ImageFile]:
        """An image file, for this thread alone. If it has changed, it is opened again."""
        key, state = (source.path, limits), (source.size, source.stamp)
        if (known := self._files.get(key)) and known.state == state:
            image_file, lock = known.image_file, known.lock
        else:
            self._drop(key)
            with files.open_file(source) as file:
                content = FileContent(file)
            image_file, lock = ImageFile(content, limits), threading.Lock()
        if image_file.page_count > 1:
            expiry = threading.Timer(_IDLE_SECONDS, self._drop, [key])
            self._keep(key, _OpenFile(state, image_file, lock, expiry))
        with lock:
            yield image_file

    def close(self) -> None:
        with self._lock:
            for key in list(self._files):
                self._drop(key)

    def _keep(self, key: tuple[Path, Limits], file: _OpenFile) -> None:
        with self._lock:
            self._drop(key)
            self._files[key] = file
            file.expiry.daemon = True
            file.expiry.start()
            if len(self._files) > _MAX_FILES:
                self._drop(next(iter(self._files)))

    def _drop(self, key: tuple[Path, Limits]) -> None:
        """The file closes once the last thread has finished with it."""
        with self._lock:
            if file := self._files.pop(key, None):
                file.expiry.cancel()
