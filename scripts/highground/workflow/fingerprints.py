"""Content hashes of what a stage reads: raw files with their side files, and the code that it imports."""

import ast
import hashlib
import json
from contextlib import suppress
from pathlib import Path

from highground.assets import PACKAGE
from highground.errors import InputError
from highground.sources.vrt import tiles_of
from highground.storage.files import write_text

_SIDE_SUFFIXES = {".dbf", ".shx", ".prj", ".cpg", ".tfw", ".wld", ".hdr", ".gri", ".dat", ".map", ".id", ".csvt"}
_SIDE_ENDINGS = (".aux.xml", ".msk", "-wal")
# These only describe and run stages. Settings reach a stage's key through their values.
_NOT_RESULT_CODE = ("highground.study.", "highground.workflow.", "highground.errors", "highground.assets")


def with_side_files(path: Path, seen: frozenset[Path] = frozenset()) -> list[Path]:
    """The file and all that GDAL reads with it: a shapefile's parts, a VRT's tiles, a folder's content."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    if not path.is_file() or path in seen:
        return []
    sides = {path.with_suffix(case(suffix)) for suffix in _SIDE_SUFFIXES for case in (str.lower, str.upper)}
    sides |= {path.with_name(path.name + ending) for ending in _SIDE_ENDINGS}
    files = [path, *sorted(side for side in sides - {path} if side.is_file() and side.stat().st_size)]
    if path.suffix.lower() == ".vrt":
        with suppress(InputError):
            for tile in tiles_of(path):
                files += with_side_files(tile, seen | {path})
    return list(dict.fromkeys(files))


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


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

    def of_code(self, script: Path) -> dict[str, str]:
        """Hashes of a script and of every module of ours that it imports, at any depth."""
        hashes: dict[str, str] = {}
        waiting = [(script.name, script)]
        while waiting:
            name, path = waiting.pop()
            if name in hashes:
                continue
            entry = self._entry(path)
            hashes[name] = entry["sha256"]
            if "imports" not in entry:
                entry["imports"] = _imports(path)
            for module in entry["imports"]:
                file = PACKAGE.parent / f"{module.replace('.', '/')}.py"
                if not module.startswith(_NOT_RESULT_CODE) and file.is_file():
                    waiting.append((file.relative_to(PACKAGE).as_posix(), file))
        return dict(sorted(hashes.items()))

    def save(self) -> None:
        if self._changed:
            with suppress(OSError):
                write_text(self._memory, json.dumps(self._known))


def _imports(path: Path) -> list[str]:
    names = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return sorted(name for name in names if name.startswith("highground."))
