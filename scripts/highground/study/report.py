"""The `report` section: the brief's language, and the currency of all money."""

from pydantic import field_validator

from highground.assets import PACKAGE
from highground.money import DOLLAR
from highground.study.base import Section

CATALOGUES = PACKAGE / "report" / "brief" / "locale"


def languages() -> list[str]:
    """English, in which the brief is written, and each language that has a catalogue."""
    return ["en", *sorted(file.stem for file in CATALOGUES.glob("*.po"))]


class Report(Section):
    language: str
    currency: str

    @field_validator("language")
    @classmethod
    def _has_a_catalogue(cls, typed: str) -> str:
        by_lower = {language.lower(): language for language in languages()}
        if language := by_lower.get(typed.strip().lower().replace("-", "_")):
            return language
        raise ValueError(f"there is no brief in '{typed}'. Choose from {', '.join(languages())}")

    @field_validator("currency")
    @classmethod
    def _is_in_iso_4217(cls, typed: str) -> str:
        if (code := typed.strip().upper()) == DOLLAR:
            return code
        # Imported here so that a study in dollars loads quickly.
        from babel.core import get_global
        from babel.numbers import get_territory_currencies, is_currency

        if is_currency(code):
            return code
        in_use = {each for land in get_global("territory_currencies") for each in get_territory_currencies(land)}
        raise ValueError(f"'{typed}' is no ISO 4217 currency code. Choose from {', '.join(sorted(in_use))}")
