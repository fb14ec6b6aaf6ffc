"""Text in any encoding, as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Collection

from gaspath.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254", "cp1256", "cp850")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_SAMPLE_BYTES = 20_000
_EVERYDAY_LETTERS = {
    "cp1251": re.compile(rb"[\xc0-\xdf]{0,4}[\xe0-\xff\xb8]*|[\xb0\xb9][\xc0-\xdf]?"),
    "cp949": re.compile(rb"([\xa1\xb0-\xc8][\xa1-\xfe])+"),
    "gb18030": re.compile(rb"([\xa1-\xa3\xb0-\xd7][\xa1-\xfe])+"),
}


def to_utf8(data: bytes, name: str, encoding: str | None = None, hints: Collection[str] = ()) -> tuple[bytes, str]:
    """The text, and the code page if one had to be guessed. `hints` are words that the text is expected to hold."""
    guessed = ""
    if wide := _wide_encoding(data):
        data = _recode(data, wide, name)
    elif b"\0" in data[:4096].rstrip(b"\0") or data.startswith((b"%PDF", b"\x89PNG")):
        raise InputError(f"{name} is neither text nor an Excel workbook. Export it as CSV or .xlsx.")
    elif not data.isascii():
        data, guessed = _from_bytes(data.removeprefix(codecs.BOM_UTF8), name, encoding, hints)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return _unfenced(data.rstrip(b"\0\x1a")), guessed


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None


def _recode(data: bytes, encoding: str, name: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError:
        raise InputError(f"{name} is not valid {encoding} text. Save it again as UTF-8.") from None


def _from_bytes(data: bytes, name: str, encoding: str | None, hints: Collection[str]) -> tuple[bytes, str]:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        start = data.rfind(b"\n", max(0, error.start - 1000), error.start) + 1 or max(0, error.start - 1000)
    else:
        return data, ""
    if encoding:
        return _recode(data, encoding, name), ""
    as_utf8 = data[: start + _SAMPLE_BYTES].decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) >= 2 * broken:
        return data.decode(errors="gaspath.stray").encode(), ""
    lines = data[start : start + 10 * _SAMPLE_BYTES].splitlines()
    page = _code_page(b"\n".join([line for line in lines if _HIGH_BYTE.search(line)][:100]), hints)
    return data.decode(page, errors="replace").encode(), page


def _stray_byte(error: UnicodeError) -> tuple[str, int]:
    """A byte that an editor set to the Western code page has left in a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("gaspath.stray", _stray_byte)


def _code_page(sample: bytes, hints: Collection[str]) -> str:
    """The code page under which most expected words appear; among equals, the one that reads as a language."""
    expected = ["°C", "°F", "℃", *(hint for hint in hints if not hint.isascii())]
    texts = {page: sample.decode(page, errors="replace") for page in CODE_PAGES}
    scores = {page: ("\ufffd" not in text, sum(word in text for word in expected)) for page, text in texts.items()}
    pages = [page for page, score in scores.items() if score == max(scores.values())]
    # Western text has accented letters one or two at a time; other scripts have whole words of high bytes.
    if len(pages) == 1 or (pages[0] == "cp1252" and not re.search(rb"[\x80-\xff]{3}|[\x81-\x83]", sample)):
        return pages[0]
    # A few words are too little for statistics, but each script keeps its everyday letters in a range of its own.
    for page, letters in _EVERYDAY_LETTERS.items():
        if page in pages and all(letters.fullmatch(run) for run in re.findall(rb"[\x80-\xff]+", sample)):
            return page
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", sample[:_SAMPLE_BYTES]))
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else pages[0]


def _unfenced(data: bytes) -> bytes:
    """Without the code fence that comes along from a chat or a README. Line numbers stay as they are."""
    if not data[:100].lstrip().startswith(b"```"):
        return data
    return re.sub(rb"(?m)^[ \t]*```.*$", b"", data)
