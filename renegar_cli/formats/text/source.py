"""From a path or a stream to text: decoding, and the limits on size."""

import codecs
import io
import os
from pathlib import Path
from typing import IO, TypeAlias

from renegar_cli import memory
from renegar_cli.errors import InputError, TooLargeError
from renegar_cli.formats.text.compression import Counted, decompressed

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

LONGEST_LINE = 2**28  # bytes: room for ten million costs of 17 digits
MOST_WORDS = 20_000_000  # on one line
# Sparse problems shrink up to about 50-fold, and a bomb 1000-fold or more. So do dense arrays of
# zeros, so up to an allowance a file may do as it likes. In a .mat file such arrays are the rule:
# a PSD block of order n takes up to 12 n^2 bytes, however few its entries.
LARGEST_EXPANSION = 250
TEXT_ALLOWANCE = 2**28
MATFILE_ALLOWANCE = 2**30
MATFILE_START = b"MATLAB 5.0 MAT"
MEMORY_PER_BYTE = 12  # the peak while reading, over the size of the text
MEMORY_PER_WORD = 100  # a line is split into its words all at once

_BLANK_OR_NOT = bytes(b"x "[code <= 32 or code in b",;=(){}[]"] for code in range(256))
_MARKS = (  # UTF-32 first, as its mark begins with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def source_name(source: Source) -> str:
    """Return what messages call a source."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "<stream>"


def read_bytes(source: Source, name: str) -> bytes:
    """Return the content, decompressed. A stream need not be seekable, and is left open."""
    try:
        if not isinstance(source, str | os.PathLike):
            return _read_all(source, name)
        with Path(source).open("rb") as stream:
            return _read_all(stream, name)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None


def decode(data: bytes, name: str) -> str:
    """Return the text, with every kind of line end as a newline."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{name}: is not valid {encoding.upper()}: {error.reason}") from None
        # Only names and comments can be affected, and Latin-1 keeps different names apart.
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # a byte-order mark, and DOS's end-of-file mark
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{name}:{line}: holds a zero byte, so this is not a text file")
    return text


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    zeros = [byte == 0 for byte in data[:4]]  # every format begins with ASCII
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def _read_all(stream: IO[bytes], name: str) -> bytes:
    """Read to the end, refusing as soon as a limit is passed."""
    raw, content = Counted(stream), io.BytesIO()
    length = words = 0  # of the line that is being read
    is_text = True
    for chunk in decompressed(raw, name):
        if content.tell() == 0:
            is_text = not chunk.startswith(MATFILE_START)
        content.write(chunk)
        total = content.tell()
        if (end := max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))) >= 0:
            length, words = len(chunk) - 1 - end, 0
        elif is_text:  # only whole chunks count, which costs the usual file nothing
            length += len(chunk)
            words += chunk.translate(_BLANK_OR_NOT, delete=b"\0").count(b" x")
            _check_line(content, length, words, name)
        allowance = TEXT_ALLOWANCE if is_text else MATFILE_ALLOWANCE
        if total > max(allowance, LARGEST_EXPANSION * raw.count):
            raise TooLargeError(
                f"{name}: the first {raw.count:,} bytes expand to {total / 2**20:,.0f} MiB, and "
                f"the limit is {LARGEST_EXPANSION}-fold; if it is a real problem, decompress it"
            )
        memory.require(
            MEMORY_PER_BYTE * total, f"{name}: reading the first {total / 2**20:,.0f} MiB alone"
        )
    return content.getvalue()


def _check_line(content: io.BytesIO, length: int, words: int, name: str) -> None:
    """Refuse the last line so far if it is too long, or if its words would not fit in memory."""
    if length <= LONGEST_LINE and words <= MOST_WORDS and memory.fits(MEMORY_PER_WORD * words):
        return
    line = 1 + max(map(content.getvalue().count, (b"\n", b"\r")))
    if length > LONGEST_LINE:
        excess = f"{LONGEST_LINE / 2**20:,.0f} MiB"
    else:
        memory.require(MEMORY_PER_WORD * words, f"{name}:{line}: a line of over {words:,} words")
        excess = f"{MOST_WORDS:,} numbers or words"
    raise TooLargeError(f"{name}:{line}: has a line of more than {excess}, the limit; break it up")
