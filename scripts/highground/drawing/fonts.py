"""Finds installed fonts for the letters that Matplotlib's own lacks, so that a name in any script shows."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

_USUAL = "DejaVu Sans"
_EAST_ASIAN = {"CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH"}
# Chinese characters are shaped differently from country to country. A country's old code page tells whose they are.
_HAN_SHAPES = {"cp932": "JP", "gb2312": "SC", "big5": "TC", "euc_kr": "KR"}


def families(texts: Iterable[str]) -> list[str]:
    """Matplotlib's `font.family` for these texts."""
    return _cover(_unusual(texts))[0]


def missing_font(texts: Iterable[str]) -> str | None:
    """A notice, when no installed font has some of their letters."""
    if not (letters := _cover(_unusual(texts))[1]):
        return None
    fonts = ", ".join(sorted({noto_font(letter) for letter in letters})[:8])
    return f"Some letters show as boxes in the figures, because a font is missing. Install {fonts}."


def _unusual(texts: Iterable[str]) -> frozenset[str]:
    letters = {letter for text in texts if not text.isascii() for letter in text if letter.isprintable()}
    return frozenset(letters - _held(_USUAL, letters))


def _held(family: str, letters: Iterable[str]) -> set[str]:
    return {letter for letter in letters if _font(family).get_char_index(ord(letter))}


@cache
def _font(family: str) -> FT2Font:
    return font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))


@cache
def _cover(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The families to use, and the letters that none has."""
    chosen = [_USUAL]
    if not letters:
        return chosen, letters
    han = "".join(letter for letter in letters if _script(letter) in _EAST_ASIAN)
    shapes = _HAN_SHAPES[min(_HAN_SHAPES, key=lambda page: han.encode(page, "replace").count(b"?"))]
    for family in sorted(_installed(), key=lambda name: ("Sans" not in name, "Mono" in name, shapes not in name, name)):
        with suppress(OSError, RuntimeError, ValueError):
            if letters and (held := _held(family, letters)) and _font(family).scalable:
                chosen, letters = [*chosen, family], letters - held
    return chosen, letters


@cache
def _installed() -> set[str]:
    manager = font_manager.fontManager
    # Matplotlib's list dates from its first use, and lacks any font that was installed since.
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    # Its own other fonts are for formulas, and a last-resort font has a box for every letter.
    names = {font.name for font in manager.ttflist if not font.fname.startswith(get_data_path())}
    return {name for name in names if "lastresort" not in name.replace(" ", "").lower()}


def _script(letter: str) -> str:
    return unicodedata.name(letter, "").partition(" ")[0]


def noto_font(letter: str) -> str:
    if _script(letter) in _EAST_ASIAN:
        return "Noto Sans CJK"
    written = unicodedata.category(letter)[0] in "LM" and _script(letter) not in ("", "LATIN", "COMBINING")
    return f"Noto Sans {_script(letter).title()}" if written else f"a font with U+{ord(letter):04X}"
