"""Decodes a text file as it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from highground.errors import InputError
from highground.limits import Limit

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What other code pages look like when read as Windows-1252: undefined bytes, signs inside words, runs of accents.
_SIGN = "[‚ƒ„†‡ˆ‰‹˜›¡¢£¤¥¦§¨©¬¯±³µ¶¸¹¼½¾¿×÷]"
_GARBLED = re.compile(
    rf"\ufffd|[A-Za-z]{_SIGN}+[a-z]|[‚ƒ†‡ˆ‰£¥¯¼¾][a-z\xc0-\xff]|[a-z][Žƒ„†‡ˆ‰‹˜›Ÿ¹¾¿]|Žc|[a-z]{{3}}³|[\xc0-\xff]{{4}}|[^\0-\x7f\xa0]{{5}}"
    r"|(?<![^\s,;|\"])(?!°º)[^\0-\x7f\xa0–—…•]{2,}(?![^\s,;|\"])|[^\0-\x7f\xa0«»°º’”–—][@\[\\^`{~]"
)
# Letters that no one Western language has together: Turkish, Czech and Baltic text gives them.
_FOREIGN = (("[ÐÞðþý]", "[çÇüÜ]"), ("[šžŠŽ]", "[øØèÈìòùæïðþ]"), ("[øØ]", "[áíý]"))
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_bytes(path: Path | str, limit: Limit) -> bytes:
    try:
        limit.require(Path(path).stat().st_size, path, "", "Check that it is the right file.")
        with Path(path).open("rb") as stream:
            return stream.read()
    except OSError as error:
        raise InputError(path, "", f"cannot read it ({error.strerror})", "Check its path.") from None


def decode(raw: bytes, path: Path | str, encoding: str | None = None) -> str:
    """Text with no byte-order mark, with \\n line ends, and with each accented letter as one character."""
    return decode_guessing(raw, path, encoding)[0]


def decode_guessing(raw: bytes, path: Path | str, encoding: str | None = None) -> tuple[str, str]:
    """The text and, if its code page had to be guessed, the guess with a sample."""
    guess = ""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding or _unmarked_utf16(raw))
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8"):
            problem = f"it is not valid {encoding} at byte {error.start:,}"
            raise InputError(path, "", problem, "Save it again as UTF-8.") from None
        text, guess = _legacy(raw, path)
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(path, "", "this is not a text file", "Check that it is the right file.")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return unicodedata.normalize("NFC", text.replace("\ufeff", "")), guess


def _legacy(raw: bytes, path: Path | str) -> tuple[str, str]:
    text, name = _japanese(raw), "Shift-JIS"
    if text is None:
        text = "".join(_legacy_line(line, number, path) for number, line in enumerate(raw.splitlines(True), start=1))
        name = "Windows-1252"
        for letters, others in _FOREIGN:
            if "\0" not in text and (odd := re.search(letters, text)) and re.search(others, text):
                raise _unknown_code_page(path, text.count("\n", 0, odd.start()) + 1, odd)
    sample = re.search(r"[^\s,;|]{0,12}[^\0-\x7f][^\s,;|]{0,12}", text)
    return text, f"{name} ('{sample[0] if sample else ''}')"


def _japanese(raw: bytes) -> str | None:
    """Shift-JIS starts kana and common kanji with bytes that Chinese and Korean code pages seldom use."""
    try:
        text = raw.decode("cp932")
    except UnicodeDecodeError:
        return None
    odd = re.findall("[^\0-\x7f]", text)
    in_words = "".join(re.findall("[^\0-\x7f]{2,}", text))
    common = sum(0x81 <= letter.encode("cp932")[0] <= 0x98 for letter in in_words)
    return text if common >= max(3, len(odd) / 2) else None


def _unknown_code_page(path: Path | str, line: int, odd: re.Match) -> InputError:
    sample = " ".join(odd.string[max(odd.start() - 10, 0) : odd.end() + 10].split())
    remedy = "Save it as UTF-8, or name a table's code page in its layer, such as `encoding: cp1251`."
    return InputError(path, f"line {line}", f"the encoding is not UTF-8 or Windows-1252 ('{sample}')", remedy)


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _legacy_line(line: bytes, number: int, path: Path | str) -> str:
    """Line by line, because rows added in another program can leave two encodings in one file."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        text = line.decode("cp1252", errors="replace")
    # One letter that was typed in another editor, among others in UTF-8.
    mixed = line.decode("utf-8", errors="surrogateescape")
    if len(_STRAY_BYTE.findall(mixed)) <= len(re.findall("[\xc0-\xff]", mixed)):
        return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), mixed)
    if "\0" not in text and (odd := _GARBLED.search(text)):
        raise _unknown_code_page(path, number, odd)
    return text
