"""The results in words: all of them for summary.txt, and one screen of them for the terminal."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from highground.study.schema import Study

if TYPE_CHECKING:
    from highground.storage.store import Store

SUMMARY = "summary.txt"
SYNTHETIC = "SYNTHETIC DATA: the inputs are generated. No place or figure here is real."
NO_FLOODING = "This map shows no flooding here"
NOT_CONVERTED = "No money is converted"
_SCREEN_LINES, _WIDTH = 24, 110
_FEWEST_CAUTIONS, _MOST_CAUTIONS = 2, 4
_PROOF = re.compile(r"[Pp]roved|[Ii]nfeasible")


@dataclass(frozen=True)
class Summary:
    heading: list[str]
    by_model: dict[str, list[str]]
    notices: list[str]
    cautions: list[str]

    @classmethod
    def read(cls, study: Study, store: "Store") -> Self:
        def rows(table: str, query: str) -> list[tuple]:
            return store.connection.execute(f"FROM {table} {query}").fetchall() if table in store else []

        lines = dict(rows("summary", "SELECT model, list(text ORDER BY line) GROUP BY model"))
        notices = [text for (text,) in rows("notices", "SELECT DISTINCT text ORDER BY text")]
        # Those of the first model come first.
        said = sorted(
            rows("cautions", "SELECT stage, text"), key=lambda row: (not row[0].startswith(study.models[0]), row[1])
        )
        cautions = list(dict.fromkeys(text for _, text in said))
        heading = [f"Study: {study.name}", *([SYNTHETIC] if study.synthetic else [])]
        heading += [line for text in alarms(cautions) for line in _wrapped("", text)]
        notices, cautions = ([text for text in texts if text not in alarms(cautions)] for texts in (notices, cautions))
        by_model = {model: lines[model] for model in (*study.models, "region") if model in lines}
        return cls(heading, by_model, notices, cautions)

    def whole(self) -> str:
        lines = list(self.heading)
        for model, texts in self.by_model.items():
            lines += ["", model.capitalize(), *(f"  {text}" for text in texts)]
        lines += ["", "Notices", *(f"  - {text}" for text in self.notices)] if self.notices else []
        return "\n".join(lines) + "\n"

    def screen(self) -> str:
        """The whole when it fits. Otherwise each model's decision, and the notices that may change it."""
        if sum(len(line) // _WIDTH + 1 for line in self.whole().splitlines()) <= _SCREEN_LINES:
            return self.whole()
        lines = [*self.heading, ""]
        for model, texts in self.by_model.items():
            lines += _wrapped(f"{model.capitalize():<11}", _gist(texts)) if model != "region" else []
        shown: list[str] = []
        for text in self.cautions[:_MOST_CAUTIONS]:
            said = _wrapped(f"{'' if shown else 'Caution':<11}", text)
            if len(shown) >= _FEWEST_CAUTIONS and len(lines) + len(said) > _SCREEN_LINES:
                break
            lines, shown = lines + said, [*shown, text]
        unseen, more = len(self.notices) - len(shown), len(self.cautions) - len(shown)
        rest = f", and {unseen} more notice{'s' * (unseen > 1)}" if unseen else ""
        weighty = f", of which {more} may change the decision" if more else ""
        return "\n".join([*lines, "", f"{SUMMARY} has the details{rest}{weighty}."])


def alarms(cautions: Iterable[str]) -> list[str]:
    """The cautions that go before every result."""
    return sorted({text for text in cautions if text.startswith((NO_FLOODING, NOT_CONVERTED))})


def _gist(lines: list[str]) -> str:
    """The first two sentences with no list under them, and what is proved."""
    sentences = re.sub(r";\n", "; ", "\n".join(line for line in lines if not line.startswith(" "))).split("\n")
    kept = [*sentences[:2], *[line for line in sentences[2:] if _PROOF.search(line)][:1]]
    return " ".join(re.sub(r"(\. [^.\d]*)?:$", ".", line) for line in kept)


def _wrapped(title: str, text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=title, subsequent_indent=" " * len(title), break_on_hyphens=False)
