"""Words as text that can be selected and searched, but is not seen.

A word's characters are codes in a font that draws nothing. They go into the page only as digits, so
no word can be taken for an operator.
"""

import struct
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from pikepdf import Array, Dictionary, Name, Pdf

from streamcodec.words.word import NO_SPACE, Word, is_right_to_left, lines_of, other_order

_EM, _ADVANCE, _DESCENT = 1000, 500, 200
_MAX_CODES = 0xFFFF
_REPLACEMENT = "\ufffd"
_MAX_SKEW = 1.6  # the height of a line, over that of its tallest word, up to which it is level
_PER_BLOCK = 100  # entries of a character map
# For each angle: the ways along a line and up it, in pixels that count from the top left.
_AXES = {0: (1, 0, 0, -1), 90: (0, 1, 1, 0), 180: (-1, 0, 0, 1), 270: (0, -1, -1, 0)}


class UnseenText:
    """The operators for each page's words, and at the end their font."""

    def __init__(self) -> None:
        self._codes = {_REPLACEMENT: 1}

    def operators(self, words: Iterable[Word]) -> str:
        """For coordinates in pixels from the top left, and a font called `F`."""
        lines = ["".join(self._line(line)) for line in lines_of(words)]
        return f"BT 3 Tr\n{''.join(lines)}ET\n" if lines else ""

    def font(self, pdf: Pdf) -> dict[str, Any]:
        """The entries of the font's dictionary."""
        name, program = Name("/Unseen"), _blank_font()
        descriptor = Dictionary(
            Type=Name.FontDescriptor,
            FontName=name,
            Flags=5,  # of fixed pitch, and symbolic
            FontBBox=[0, -_DESCENT, _ADVANCE, _EM - _DESCENT],
            ItalicAngle=0,
            Ascent=_EM - _DESCENT,
            Descent=-_DESCENT,
            CapHeight=_EM - _DESCENT,
            StemV=80,
            FontFile2=pdf.make_stream(program, Length1=len(program)),
        )
        glyphs = Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=name,
            CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
            FontDescriptor=pdf.make_indirect(descriptor),
            DW=_ADVANCE,
            CIDToGIDMap=pdf.make_stream(b"\0\1" * (len(self._codes) + 1)),
        )
        return {
            "/Subtype": Name.Type0,
            "/BaseFont": name,
            "/Encoding": Name("/Identity-H"),
            "/DescendantFonts": Array([pdf.make_indirect(glyphs)]),
            "/ToUnicode": pdf.make_stream("\n".join(self._character_map()).encode()),
        }

    def _line(self, line: list[Word]) -> Iterator[str]:
        """The words go from the left, since viewers reverse a right-to-left script themselves."""
        a, b, c, d = _AXES[line[0].angle]
        spans = []
        for word in line:
            x, y, width, height = word.box
            start, end = sorted((a * x + b * y, a * (x + width) + b * (y + height)))
            foot, head = sorted((c * x + d * y, c * (x + width) + d * (y + height)))
            spans.append((start, end, foot, head, word))
        size = max(head - foot for _, _, foot, head, _ in spans)
        lowest, highest = min(span[2] for span in spans), max(span[3] for span in spans)
        if is_level := highest - lowest <= _MAX_SKEW * size:
            size = highest - lowest
        yield f"{a} {b} {c} {d} 0 0 Tm/F {size} Tf\n"
        x = y = 0
        for start, end, foot, head, word in sorted(spans) if line[0].rtl else spans:
            base = round((lowest if is_level else (foot + head - size) / 2) + size * _DESCENT / _EM)
            text = other_order(word.text) if is_right_to_left(word.text) else word.text
            stretch = max(round(100 * _EM * (end - start) / (_ADVANCE * size * len(text)), 1), 0.1)
            codes = "".join(map(self._code, text + " " * (word.after != NO_SPACE)))
            yield f"{stretch:g} Tz {start - x} {base - y} Td<{codes}>Tj\n"
            x, y = start, base

    def _code(self, char: str) -> str:
        if char not in self._codes and len(self._codes) == _MAX_CODES:
            char = _REPLACEMENT
        return f"{self._codes.setdefault(char, len(self._codes) + 1):04x}"

    def _character_map(self) -> Iterator[str]:
        yield "/CIDInit /ProcSet findresource begin 12 dict begin begincmap"
        yield "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def"
        yield "/CMapName /Adobe-Identity-UCS def /CMapType 2 def"
        yield "1 begincodespacerange <0000> <FFFF> endcodespacerange"
        pairs = iter(self._codes.items())
        while block := list(islice(pairs, _PER_BLOCK)):
            yield f"{len(block)} beginbfchar"
            yield from (f"<{code:04x}> <{char.encode('utf-16-be').hex()}>" for char, code in block)
            yield "endbfchar"
        yield "endcmap CMapName currentdict /CMap defineresource pop end end"


def _blank_font() -> bytes:
    """TrueType with one glyph: a line without area, for PDFium skips text that has no extent."""
    box = 0, -_DESCENT, _ADVANCE, _EM - _DESCENT
    glyph = struct.pack(">5h2H2B4h", 1, *box, 1, 0, 1, 1, 0, _ADVANCE, -_DESCENT, _EM)
    tables = {
        b"glyf": glyph,
        b"head": struct.pack(
            ">4I2H2q4h2H3h", 1 << 16, 1 << 16, 0, 0x5F0F3CF5, 3, _EM, 0, 0, *box, 0, 8, 2, 0, 0
        ),
        b"hhea": struct.pack(
            ">I3hH11hH", 1 << 16, box[3], box[1], 0, _ADVANCE, 0, 0, _ADVANCE, 1, *[0] * 7, 2
        ),
        b"hmtx": struct.pack(">4H", _ADVANCE, 0, _ADVANCE, 0),
        b"loca": struct.pack(">4H", 0, 0, len(glyph) // 2, 0),
        b"maxp": struct.pack(">I14H", 1 << 16, 2, 2, 1, 0, 0, 1, *[0] * 8),
    }
    directory, body = struct.pack(">I4H", 1 << 16, len(tables), 64, 2, 16 * len(tables) - 64), b""
    for tag, table in tables.items():
        padded = table + bytes(-len(table) % 4)
        check = sum(struct.unpack(f">{len(padded) // 4}I", padded)) % 2**32
        directory += struct.pack(">4s3I", tag, check, 12 + 16 * len(tables) + len(body), len(table))
        body += padded
    return directory + body
