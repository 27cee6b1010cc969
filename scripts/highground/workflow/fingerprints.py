"""Fingerprints of what a stage reads: raw files with their side files, the code that it imports, and libraries."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from highground.assets import PACKAGE
from highground.storage.files import write_text
from highground.storage.side_files import sha256
from highground.workflow.libraries import computing
from highground.workflow.stage import LIBRARY

# These only describe and run stages. Settings reach a stage's key through their values.
_NOT_RESULT_CODE = ("highground.study.", "highground.workflow.", "highground.errors", "highground.assets")
_IMPORT = re.compile(r"^ *(?:from|import) ([\w.]+)(?: import (\([^)]*|.*))?", re.MULTILINE)


class Fingerprints:
    """Hashes files, and remembers each result until the file's size or times change."""

    def __init__(self, memory: Path) -> None:
        self._memory = memory
        self._known: dict[str, dict] = {}
        with suppress(OSError, ValueError):
            self._known = json.loads(memory.read_text(encoding="utf-8"))
        self._changed = False

    def _entry(self, path: Path) -> dict:
        status = path.stat()
        stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        if self._known.get(str(path), {}).get("stamp") != stamp:
            self._known[str(path)] = {"stamp": stamp, "sha256": sha256(path)}
            self._changed = True
        return self._known[str(path)]

    def of_file(self, path: Path) -> str:
        return self._entry(path)["sha256"]

    def of_code(self, modules: Iterable[Path]) -> dict[str, str]:
        """Hashes of these files and of every module of ours that they import, at any depth.

        The libraries that they import come first, each with its version in place of a hash.
        """
        imported: set[str] = set()
        hashes: dict[str, str] = {}
        waiting = [(file.relative_to(PACKAGE).as_posix(), file) for file in modules]
        while waiting:
            name, path = waiting.pop()
            if name in hashes:
                continue
            entry = self._entry(path)
            hashes[name] = entry["sha256"]
            if "modules" not in entry:
                entry["modules"] = _imports(path) if path.suffix == ".py" else []
            imported |= {module.partition(".")[0] for module in entry["modules"]}
            for module in (name for name in entry["modules"] if name.startswith("highground.")):
                file = PACKAGE.parent / f"{module.replace('.', '/')}.py"
                if not module.startswith(_NOT_RESULT_CODE) and file.is_file():
                    waiting.append((file.relative_to(PACKAGE).as_posix(), file))
        return {LIBRARY + name: found for name, found in computing(imported).items()} | dict(sorted(hashes.items()))

    def save(self) -> None:
        if self._changed:
            with suppress(OSError):
                write_text(self._memory, json.dumps(self._known))


def _imports(path: Path) -> list[str]:
    """By pattern, since parsing every module would delay each first run."""
    names = set()
    for module, members in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names |= {module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))}
    return sorted(names)
