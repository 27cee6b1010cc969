"""Carries a notice from deep in a file's reader to the job or the check that is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTICES: ContextVar[list[str] | None] = ContextVar("notices", default=None)


@contextmanager
def collecting(notices: list[str]) -> Iterator[list[str]]:
    """Adds each notice that is given within the block to `notices`, and to no list further out."""
    token = _NOTICES.set(notices)
    try:
        yield notices
    finally:
        _NOTICES.reset(token)


def notify(text: str) -> None:
    if (notices := _NOTICES.get()) is not None and text not in notices:
        notices.append(text)
