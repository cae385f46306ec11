"""A check and a row of parity after some bytes, with which a burst of damage can be mended.

Think of the stored bytes as rows of one width. The last is chosen so that each column's XOR is 0.
Damage no longer than a row then shows in that XOR as it is, and the check tells where it lay.
"""

from binascii import crc32
from functools import reduce
from operator import xor
from typing import Literal, NamedTuple

_ROWS, _CHECK_SIZE = 16, 4
_TRIES_A_ROW = 4  # so a burst of up to three quarters of a row lies wholly within one try


class Recovery(NamedTuple):
    """The bytes that were protected. If they are `damaged`, they are as they were found."""

    data: bytes
    state: Literal["sound", "mended", "damaged"]


def protected_size(size: int) -> int:
    """How many bytes `protect` makes of so many."""
    return (size + _CHECK_SIZE) * (_ROWS + 1) // _ROWS if size else 0


def protect(data: bytes) -> bytes:
    """The bytes, their check and their parity."""
    body = data + crc32(data).to_bytes(_CHECK_SIZE)
    width = len(body) // _ROWS
    return body + _from_column(_columns(body, width), len(body))


def recover(stored: bytes) -> Recovery:
    """Undo `protect`, and any damage that it can."""
    width = len(stored) // (_ROWS + 1)
    body = stored[: len(stored) - width]
    if not stored or _is_sound(body):
        return Recovery(body[:-_CHECK_SIZE], "sound")
    errors = _columns(stored, width)
    for start in range(0, len(body), -(-width // _TRIES_A_ROW)) if any(errors) else ():
        row = bytes(map(xor, body[start : start + width], _from_column(errors, start)))
        if _is_sound(mended := body[:start] + row + body[start + width :]):
            return Recovery(mended[:-_CHECK_SIZE], "mended")
    return Recovery(body[:-_CHECK_SIZE], "damaged")


def _is_sound(body: bytes) -> bool:
    return crc32(body[:-_CHECK_SIZE]).to_bytes(_CHECK_SIZE) == body[-_CHECK_SIZE:]


def _columns(data: bytes, width: int) -> bytes:
    """The XOR of each column."""
    return bytes(reduce(xor, data[column::width]) for column in range(width))


def _from_column(row: bytes, place: int) -> bytes:
    """A row, turned so that it begins with the column of some place."""
    turn = place % len(row) if row else 0
    return row[turn:] + row[:turn]
