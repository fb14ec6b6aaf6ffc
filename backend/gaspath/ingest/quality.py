"""Quality flags, in the schemes that historians use."""

import re

import numpy as np
import pyarrow.compute as pc

from gaspath.ingest.decoding.table import Column
from gaspath.ingest.decoding.words import key, plain
from gaspath.ingest.findings import Question

_FLAG = re.compile(
    r"(.*?)(opcquality|qualitydetail|qualitycode|quality|qualität|qualita|qualité|calidad|validity|confidence|conf"
    r"|statuscode|status|questionable|isgood|flags?|qual)"
)
_GOOD = re.compile(r"good|ok$|gut$|valid$|normal$|buon|bon$|bueno|true$|g$")
_BAD = re.compile(r"bad|uncertain|doubtful|questionable|suspect|invalid|schlecht|fail|error")
_STATUS_CODE = re.compile(r"192|-\d{3}|0x[0-9a-f]{8}|\d{10}")
_OPC_GOOD = range(192, 220)
_OPC_UA_UNCERTAIN = 2**30


def flag_of(column: Column) -> tuple[str, str] | None:
    """For a column of quality flags: the key of the tag that it names, if any, and its kind of flag."""
    match = _FLAG.fullmatch(key(column.name))
    if not match or column.unit not in ("", "%"):
        return None
    if match[2] in ("status", "flag", "flags"):
        # Such a column may as well say whether the machine is running.
        said = [cell.casefold() for cell in column.sample]
        if not any(_GOOD.match(cell) or _BAD.match(cell) or _STATUS_CODE.fullmatch(cell) for cell in said):
            return None
    return match[1], match[2]


def good_cells(column: Column, flags: list[Column], stated: str | None, where: str) -> np.ndarray:
    """Which rows a column of flags calls good. All the file's `flags` together show the scheme."""
    kinds = {other: (flag_of(other) or ("", ""))[1] for other in flags}
    texts = pc.unique(column.cells).drop_null()
    codes = {
        code
        for other in flags
        if kinds[other] == kinds[column]
        for text in pc.unique(other.cells).drop_null().to_pylist()
        if (code := _code(text)) is not None
    }
    if stated and kinds[column] not in ("opcquality", "qualitydetail", "questionable"):
        good_codes = {_code(stated)}
    else:
        good_codes = _good_codes(kinds[column], set(kinds.values()), codes, f'{where}, column "{column.title}"')
    verdicts = [_is_good(plain(text), kinds[column], good_codes, stated) for text in texts.to_pylist()]
    return np.array([*verdicts, True])[pc.index_in(column.cells, texts).fill_null(len(texts)).to_numpy()]


def _code(text: str) -> int | None:
    if re.fullmatch(r"0x[0-9a-fA-F]{1,8}", text):
        return int(text, 16)
    match = re.fullmatch(r"(-?\d{1,12})([.,]0*)? ?%?", text)
    if match:
        return int(match[1])
    return round(float(text)) if re.fullmatch(r"\d(\.\d{1,12})?[eE]\+?0?\d", text) else None


def _is_good(text: str, kind: str, good_codes: set[int | None], stated: str | None) -> bool:
    if (code := _code(text)) is not None:
        return code in good_codes
    if kind == "questionable":
        return text.casefold() in ("false", "no")
    return bool(_GOOD.match(text.casefold())) or text.casefold() == (stated or "").casefold()


def _good_codes(kind: str, kinds: set[str], codes: set[int], where: str) -> set[int | None]:
    if kind in ("confidence", "conf"):
        return {100}
    if kind in ("isgood", "validity"):
        return {1}
    if kind == "qualitydetail" and "opcquality" in kinds:
        return set(codes)
    if kind in ("opcquality", "qualitydetail") or codes & set(_OPC_GOOD) or not codes:
        return set(_OPC_GOOD)
    wonderware = kinds & {"opcquality", "qualitydetail"}
    if wonderware or kind in ("status", "statuscode", "questionable") or max(map(abs, codes)) >= _OPC_UA_UNCERTAIN:
        return {0}
    if max(codes) == 100:
        return {100}
    shown = [str(code) for code in sorted(codes)[:8]]
    raise Question(
        f"{where}: the quality codes ({', '.join(shown)}) do not show which means good: 0 is good to Wonderware and "
        "bad to OPC DA. Set good_quality in the profile.",
        "good_quality",
        list(dict.fromkeys([*shown, "192"])),
    )
