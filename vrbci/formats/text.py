"""Text as people really save it. Every text file is decoded, and every table split, here."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from vrbci import limits
from vrbci.errors import UserError

RECORDING_FOLDERS = (".mff", ".ds", ".mefd")  # formats in which a recording is a folder
WESTERN = "cp1252"
CODE_PAGES = {
    WESTERN: "Western European (Windows-1252)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp932": "Japanese (Shift-JIS)",
}

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?((\d[\d.,' ]*|[.,]\d+)(e[+-]?\d+)?|nan|inf)", re.IGNORECASE)
_GROUPED_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ]\d{3})+")
_UNDECODABLE = re.compile("\ufffd")
# What other code pages, and UTF-8, look like when they are read as Western.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[ÃÂ][^\x00-\x7f]|\ufffd")
_JAPANESE_LEAD_BYTE = re.compile(rb"[\x81-\x84\x86-\x90\x98-\x9f]|[\x91-\x97][\x80-\xfc]")  # not Western punctuation
_JAPANESE_WORD = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}")
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff]{3}|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])")
_INVISIBLE = re.compile("[\0\u200b\ufeff]")
_SEPARATORS = ("\t", ";", "|", ",", " ")  # commas come late: they may be decimal marks
_ENCODING_CHECK_BYTES = 65536
_SEPARATOR_CHECK_LINES = 40
_LONGEST_QUOTED_LINE = 100_000


def check_file(path: Path, most_bytes: int, what: str) -> None:
    """Refuse a file that is missing, unreadable, empty or too large. `what` names its kind in the message."""
    try:
        if not path.exists():
            raise UserError(f"There is no {what} at {path}. Check the path.")
        if what == "recording" and path.is_dir() and path.suffix.lower() in RECORDING_FOLDERS:
            return
        if not path.is_file():
            raise UserError(f"{path} is not a file. Name the {what} itself.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from error
    if size == 0:
        raise UserError(f"{path} is empty. Copy the {what} again.")
    if size > most_bytes:
        raise UserError(f"{path} is past the limit of {most_bytes / 2**20:,.0f} MB for a {what}. Give a smaller one.")


def encoding_of(start: bytes) -> str | None:
    """Detect the encoding of a file that begins with these bytes. Gives None when it is not text."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" in start:
        return _unmarked_utf16(start)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _unmarked_utf16(start: bytes) -> str | None:
    """Tell UTF-16 from binary data: its zero bytes are many, and all at even or all at odd places."""
    even_zeros = start[::2].count(0)
    odd_zeros = start[1::2].count(0)
    if min(even_zeros, odd_zeros) > 0 or max(even_zeros, odd_zeros) < len(start) // 3:
        return None
    return "utf-16-be" if even_zeros else "utf-16-le"


def encoding_at(path: Path) -> str:
    """Detect a file's encoding, and refuse one that is not text."""
    with open(path, "rb") as file:
        encoding = encoding_of(file.read(_ENCODING_CHECK_BYTES))
    if encoding is None:
        raise UserError(f"{path} is not a text file. Save it as UTF-8 text.")
    return encoding


def open_text(path: Path) -> TextIO:
    """Open a text file in its own encoding. Bytes that do not decode become replacement characters."""
    return open(path, encoding=encoding_at(path), errors="replace")


def guess_code_page(content: bytes) -> str:
    """Give "utf-8" if the bytes are that, and otherwise the likeliest of `CODE_PAGES`."""
    if content.decode(errors="ignore").encode() == content:
        return "utf-8"
    japanese = content.decode("cp932", errors="replace")
    if _JAPANESE_LEAD_BYTE.search(content) and _JAPANESE_WORD.search(japanese) and "\ufffd" not in japanese:
        return "cp932"
    if _CYRILLIC_WORD.search(content):
        return "cp1251"
    return WESTERN


def tidy_marker(name: str) -> str:
    """Give a marker's name as a person would type it: with plain single spaces, and accents composed."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).split())


def garbled_line(content: str, encoding: str) -> int:
    """Find the first line that shows a wrong decoding, or give 0. A file cannot name its code page."""
    signs = _NOT_WESTERN if encoding == "cp1252" else _UNDECODABLE
    found = signs.search(content)
    if found is None:
        return 0
    return content.count("\n", 0, found.start()) + 1


def read_small_text(path: Path, what: str) -> str:
    """Read a whole text file, with accents composed, and without byte order marks or DOS's end mark."""
    check_file(path, limits.SMALL_TEXT_BYTES, what)
    with open_text(path) as file:
        content = file.read()
    line = garbled_line(content, file.encoding)
    if line:
        raise UserError(f"{path}, line {line}: the text is neither UTF-8 nor Western European. Save it as UTF-8.")
    return unicodedata.normalize("NFC", content).replace("\ufeff", "").rstrip("\x1a")


def _normalize_cell(cell: str) -> str:
    """Replace typographic digits, spaces, minus signs and apostrophes by plain ones."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    return cell.strip()


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    return _NUMBER.fullmatch(_normalize_cell(cell)) is not None


def number(cell: str, decimal: str = ".") -> float:
    """Parse a cell as a number. Digit grouping is accepted only in whole groups of three."""
    plain = _normalize_cell(cell)
    whole, mark, fraction = plain.partition(decimal)
    if _GROUPED_DIGITS.fullmatch(whole):
        whole = re.sub(r"[.,' ]", "", whole)
    elif re.search(r"[.,_]", whole):
        raise ValueError(f"'{plain[:30]}' is not a number with '{decimal}' as its decimal mark, as the others are")
    try:
        return float(f"{whole}.{fraction}" if mark else whole)
    except ValueError:
        raise ValueError(f"'{plain[:30]}' is not a number") from None


def decimal_mark(cells: Iterable[str]) -> str:
    """Find the decimal mark: the last mark in a number, in the majority of cells."""
    marks = [re.sub(r"[^.,]", "", cell)[-1:] for cell in cells if is_number(cell)]
    return "," if marks.count(",") > marks.count(".") else "."


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Split each line into cells. A space as separator stands for any run of white space."""
    for line in lines:
        if separator == " ":
            yield [cell.strip('"') for cell in line.split()]
        elif '"' in line and len(line) > _LONGEST_QUOTED_LINE:  # a channel on one line, with its name in quotes
            yield [cell.strip('"') for cell in line.rstrip("\r\n").split(separator)]
        elif '"' in line:
            quoted = line.rstrip("\r\n")
            yield next(csv.reader([quoted], delimiter=separator, skipinitialspace=True), [])
        else:
            yield line.rstrip("\r\n").split(separator)


def separator_of(lines: Sequence[str]) -> str:
    """Find the separator that most lines of numbers use."""
    with_digits = [line for line in lines if re.search(r"\d", line)][-_SEPARATOR_CHECK_LINES:]
    for separator in _SEPARATORS:
        rows = list(split_rows(with_digits, separator))
        fitting = [row for row in rows if len(row) > 1 and any(map(is_number, row))]
        if separator == "," and any(map(_is_torn, fitting)):
            continue
        if len(fitting) > len(rows) / 2:
            return separator
    return "\t"


def _is_torn(row: list[str]) -> bool:
    """Tell whether a row was split at decimal commas, as "1,5 2,5" is into "1", "5 2" and "5"."""
    return any(re.fullmatch(r"-?\d+\s+\S.*", cell.strip()) for cell in row)
