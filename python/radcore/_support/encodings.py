"""Tells which form of Unicode a file is in."""

import codecs

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(raw: bytes) -> str:
    """Return the encoding that a file's first bytes show, or else UTF-8."""
    # Without a mark, UTF-16 is recognized by the zero byte in its first character.
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8")
    return next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), unmarked
    )
