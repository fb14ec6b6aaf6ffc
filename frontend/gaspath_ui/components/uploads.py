"""Small files chosen in the browser."""

import base64
import codecs


def uploaded_bytes(contents: str) -> bytes:
    """The file behind a `dcc.Upload`'s `contents`."""
    return base64.b64decode(contents.partition(",")[2])


def uploaded_text(contents: str) -> str:
    """The same as text, in the encodings that spreadsheets save."""
    raw = uploaded_bytes(contents)
    try:
        return raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
