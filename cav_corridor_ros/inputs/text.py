"""Reads a text file, whatever editor or spreadsheet saved it."""

from __future__ import annotations

import codecs
import functools
import gzip
import logging
import os
import re
import zlib

from cav_corridor_ros.errors import InputError

MAX_FILE_BYTES = 64_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # first, because it begins with UTF-16's mark
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*?encoding=[\"']([\w.-]+)")
_LETTER_OUTSIDE_COMMENT = re.compile(r"^[^#\n]*[^\x00-\x7f]", re.MULTILINE)
_warn_once = functools.cache(logging.getLogger(__name__).warning)  # a sweep reads one file for every seed


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text with plain spaces and line ends. A gzipped file is unpacked first."""
    data = _read_bytes(path, max_bytes)
    encoding = _encoding(data)
    try:
        # Code pages agree on digits and keywords, so a wrong guess can change only comments and labels.
        text = data.decode(encoding or "cp1252", errors="strict" if encoding else "replace")
    except (UnicodeError, LookupError):
        raise InputError(f"{path}: cannot be read as {encoding} text; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as plain text in UTF-8")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    if encoding is None and _LETTER_OUTSIDE_COMMENT.search(text):
        _warn_once(f"{path}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
    return text


def _read_bytes(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    try:
        with open(path, "rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(max_bytes + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}); copy the file again") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give the path of a readable file") from None
    if len(data) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {max_bytes / 1e6:g} MB; cut it to the part you need"
        )
    return data


def _encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: in mostly Latin text, every other byte is zero.
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    for encoding in ("utf-8", *(name.decode() for name in _XML_ENCODING.findall(head))):
        try:
            data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        return encoding
    return None
