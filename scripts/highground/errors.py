"""Errors and cautions, which reach the user as a message, with no traceback."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class HighgroundError(Exception):
    """A failure whose text is all that the user needs."""


class InputError(HighgroundError):
    """Bad input: the file, the place in it, what is wrong, and the remedy."""

    def __init__(self, file: object, place: str, problem: str, remedy: str) -> None:
        super().__init__(file, place, problem, remedy)
        self.file, self.place, self.problem, self.remedy = str(file), place, problem, remedy

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.problem.rstrip('.')}. {self.remedy}".rstrip()


class InputErrors(InputError):
    """Several problems, reported at once."""

    def __init__(self, errors: Iterable[HighgroundError]) -> None:
        self.errors = list(errors)
        HighgroundError.__init__(self, self.errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


class Problems:
    """Gathers errors, so that the first does not hide the rest."""

    def __init__(self) -> None:
        self.errors: list[HighgroundError] = []

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputErrors as several:
            self.errors += several.errors
        except HighgroundError as error:
            self.errors.append(error)

    def raise_any(self) -> None:
        if self.errors:
            raise self.errors[0] if len(self.errors) == 1 else InputErrors(self.errors)


class NoPlanError(HighgroundError):
    """The study is infeasible, or time ran out before any plan was found."""


class CheckError(HighgroundError):
    """A result failed its independent re-check or its schema, so it was not stored."""

    def __str__(self) -> str:
        return f"{super().__str__()} The result was not stored. This is a fault in Highground: please report it."


def listing(values: Iterable[object], most: int = 8) -> str:
    """The first few values, quoted, for a message."""
    texts = [f"'{value}'" for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def suggestion(word: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_lower = {str(name).lower(): str(name) for name in known}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    return f"Choose from {listing(by_lower.values(), 20)}." if by_lower else "Remove it."


class Caution(str):
    """A notice that may change the decision. The terminal shows these however many notices there are."""
