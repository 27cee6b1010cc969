"""Sentences, numbers, money and dates as one language writes them. They are rounded as `wording` rounds them."""

import datetime
import gettext
import io
import unicodedata
from collections.abc import Iterable

from babel import Locale, dates, lists, numbers
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from highground.drawing.wording import of_people, percent
from highground.money import DOLLAR
from highground.study.report import CATALOGUES

_LONGEST_NAME = 120


class Language:
    """The English given to `say` and `count` is the key in the catalogues, so it must be a plain string there."""

    def __init__(self, code: str, currency: str) -> None:
        self.locale, self._currency = Locale.parse(code), currency
        self._texts = gettext.NullTranslations()
        if code != "en":
            with (CATALOGUES / f"{code}.po").open("rb") as file:
                write_mo(compiled := io.BytesIO(), read_po(file, code))
            self._texts = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))

    def say(self, text: str, /, **values: object) -> str:
        return self._texts.gettext(text).format(**values)

    def count(self, one: str, many: str, amount: float, /, **values: object) -> str:
        """The form for the rounded amount, which stands for {n}."""
        return self._texts.ngettext(one, many, round(amount)).format(n=self.number(amount), **values)

    def number(self, value: float, decimals: int = 0) -> str:
        return self._formatted(round(float(value), decimals), "0" * decimals)

    def short(self, value: float, decimals: int = 2) -> str:
        """With no more decimals than it needs."""
        return self._formatted(round(float(value), decimals), "#" * decimals)

    def _formatted(self, value: float, decimals: str) -> str:
        whole = self.locale.decimal_formats[None].pattern.partition(".")[0]
        pattern = f"{whole}.{decimals}" if decimals else whole
        return numbers.format_decimal(value + 0.0, pattern, self.locale).replace("-", "−")

    def percent(self, part: float, whole: float) -> str:
        return self._translated(percent(part, whole)) if whole else "–"

    def of_people(self, part: float, whole: float) -> str:
        return self._translated(of_people(part, whole)) if whole else "–"

    def _translated(self, english: str) -> str:
        limit, _, figure = english.rpartition(" ")
        share = self._as_percent(self.number(float(figure[:-1]), 1))
        if limit == "under":
            return self.say("under {share}", share=share)
        return self.say("over {share}", share=share) if limit else share

    def share(self, share: float) -> str:
        """A setting, as a percentage."""
        return self._as_percent(self.short(100 * share, 4))

    def _as_percent(self, figure: str) -> str:
        pattern = self.locale.percent_formats[None]
        return f"{pattern.prefix[0]}{figure}{pattern.suffix[0]}"

    def money(self, amount: float) -> str:
        """As everywhere, any currency but the US dollar goes by its code, since many share a symbol."""
        sign = numbers.get_currency_symbol(DOLLAR, self.locale) if self._currency == DOLLAR else self._currency
        if "¤" in self.locale.currency_formats["standard"].prefix[0]:
            return sign + "\N{NO-BREAK SPACE}" * sign[-1].isalpha() + self.number(amount)
        return f"{self.number(amount)}\N{NO-BREAK SPACE}{sign}"

    def people(self, amount: float) -> str:
        if 0 < amount <= 0.5:
            return self.say("under one person")
        return self.count("{n} person", "{n} people", amount)

    def minutes(self, amount: float) -> str:
        return self.say("{n} min", n=self.short(amount, 1)).replace(" ", "\N{NO-BREAK SPACE}")

    def date(self, day: datetime.date) -> str:
        return dates.format_date(day, "long", self.locale)

    def listed(self, words: Iterable[str], most: int = 6) -> str:
        shown = list(words)
        if len(shown) > most:
            shown[most - 1 :] = [self.count("{n} other", "{n} others", len(shown) - most + 1)]
        # The report's English has no comma before `and`.
        return lists.format_list(shown, locale="en_GB" if self.locale.language == "en" else self.locale)


def name(text: str) -> str:
    """A user's name for a sentence or a table: not too long, and kept from turning the words around it."""
    text = text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 20]}…{text[-19:]}"
    if any(unicodedata.bidirectional(letter) in ("R", "AL", "RLO", "RLE") for letter in text):
        return f"\N{FIRST STRONG ISOLATE}{text}\N{POP DIRECTIONAL ISOLATE}"
    return text
