"""Writes money in the study's currency. Nothing is converted.

A stage whose code imports this module depends on `report.currency`, and its job runs inside `counting_in`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# The unit of money in the table definitions, whatever the currency.
UNIT = "dollars"
DOLLAR = "USD"
_CURRENCY = ContextVar("currency", default=DOLLAR)


@contextmanager
def counting_in(code: str | None) -> Iterator[None]:
    """`code` is ISO 4217's. Results that record none are in US dollars."""
    before = _CURRENCY.set(code or DOLLAR)
    try:
        yield
    finally:
        _CURRENCY.reset(before)


def currency() -> str:
    return _CURRENCY.get()


def sign() -> str:
    """For a heading. Any currency but the US dollar goes by its code, since many share a symbol."""
    return "$" if currency() == DOLLAR else currency()


def prefix() -> str:
    """What stands before an amount."""
    return "$" if currency() == DOLLAR else f"{currency()} "


def money(amount: float | None, decimals: int = 0) -> str:
    """Such as $1,200 or HTG 1,200. A missing amount is a dash."""
    if amount is None or amount != amount:
        return "–"
    rounded = round(float(amount), decimals)
    return f"{'−' * (rounded < 0)}{prefix()}{abs(rounded):,.{decimals}f}"


def unit_name(unit: str) -> str:
    """A column's unit as a reader is told it."""
    return currency() if unit == UNIT and currency() != DOLLAR else unit
