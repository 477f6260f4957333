"""A user's file as text, in whatever encoding it was saved."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from twin.errors import InputError
from twin.tables.options import note

MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1255",
    "cp1256",
    "gb18030",
    "cp932",
    "cp949",
    "big5",
]
_SAMPLE = 1 << 16
_FIX = "save the file as UTF-8 or set `encoding` (--encoding)"


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """The file's text, without a byte-order mark and with every line ending in a plain line feed."""
    return decode(read_bytes(path), str(path), encoding, fix="save the file as UTF-8")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The file's bytes, unpacked if it is gzipped. One over the size limit is refused unread."""
    try:
        with Path(path).open("rb") as file:
            check_size(size := os.fstat(file.fileno()).st_size, str(path))
            data = _within_limit(file, str(path), size)
        if data.startswith(b"\x1f\x8b"):
            return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), str(path))
        return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, EOFError, zlib.error) as error:
        cause = "it is a folder" if Path(path).is_dir() else getattr(error, "strerror", None) or error
        raise InputError(f"{path}: can't be read: {cause}. Name a whole file that you may read.") from None


def check_size(size: int, source: str) -> None:
    """Refuse a file of more bytes than the limit."""
    if size > MAX_BYTES:
        raise InputError(
            f"{source}: holds more than the limit of {MAX_BYTES // 10**6} MB. "
            "Leave out columns that aren't needed, or thin the readings, for instance to daily means."
        )


def check_cells(count: int, source: str) -> None:
    """Workbooks and Parquet files are packed, so their size in bytes says little."""
    if count > MAX_CELLS:
        raise InputError(
            f"{source}: spans more than the limit of {MAX_CELLS // 10**6} million cells. "
            "Delete the rows and columns that aren't needed, or thin the readings."
        )


def _within_limit(file: io.BufferedIOBase, source: str, expected: int = 0) -> bytes:
    """Pipes and packed files don't tell their size beforehand."""
    chunks, size = [], 0
    while chunk := file.read(max(expected - size, 1 << 20)):
        size += len(chunk)
        check_size(size, source)
        chunks.append(chunk)
    return b"".join(chunks)


def decode(data: bytes, source: str, encoding: str | None = None, fix: str = _FIX) -> str:
    """The text of a file's bytes. `fix` is what the user can do about a wrong encoding."""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{source}: unknown encoding '{encoding}'. Try utf-8, cp1252 or utf-16.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"{source}: line {line} is not valid {encoding}, so {fix}.") from None
        text = _legacy(data, source, line, fix)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:_SAMPLE])) > 2 + min(len(text), _SAMPLE) // 100:
        raise _not_text(source)
    # Marks turn up inside files that were joined, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "")
    text = (text.replace("\x00", "") if "\x00" in text else text).removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives away, or the zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _legacy(data: bytes, source: str, line: int, fix: str) -> str:
    """No file says which code page it is in, so the guess is always said aloud."""
    if len(re.findall(rb"[\x00-\x08]", data[:_SAMPLE])) > 2 + min(len(data), _SAMPLE) // 100:
        raise _not_text(source)
    escaped = data.decode("utf-8", "surrogateescape")
    strays = re.compile("[\udc80-\udcff]")
    sample = escaped[max(0, next(strays.finditer(escaped)).start() - _SAMPLE) :][: 2 * _SAMPLE]
    if len(re.findall("[\x80-\udc7f\udd00-\U0010ffff]", sample)) >= len(strays.findall(sample)):
        name = "UTF-8 with stray cp1252 letters"
        text = strays.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
    else:
        name = _code_page(sample.encode("utf-8", "surrogateescape"))
        text = data.decode(name, "replace")
    shown = text.split("\n", line)[line - 1].strip()[:60]
    note(source, f"not UTF-8, so read as {name}: line {line} reads {shown!r}. If that is wrong, {fix}.")
    return text


def _code_page(sample: bytes) -> str:
    """Western text has its accents one or two at a time; statistics do poorly on so few of them."""
    from charset_normalizer import from_bytes

    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\xa3\xa5\xb3\xb9\xbf][a-z]", sample):
        return "cp1252"
    words = dict.fromkeys(word for word in re.split(rb"[,;\t\r\n\"]", sample)[:-1] if not word.isascii())
    best = from_bytes(b" ".join(words) or sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _not_text(source: str) -> InputError:
    return InputError(
        f"{source}: is not a text file. Save it as UTF-8 text; a table may be xlsx or Parquet too."
    )
