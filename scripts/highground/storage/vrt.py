"""The tiles of a VRT, such as a RAS Mapper export, wherever the computer that wrote it kept them."""

from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from highground.errors import InputError, listing

_TILE_TAGS = ("sourcefilename", "srcdatasource", "sourcedataset")


def _parse(path: Path) -> tuple[ElementTree.Element, list[ElementTree.Element]]:
    try:
        raw = path.read_bytes()
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
        root = ElementTree.fromstring(text)
    except (OSError, ElementTree.ParseError) as error:
        raise InputError(path, "", f"cannot read it as a VRT ({error})", "Export the map again.") from None
    return root, [element for element in root.iter() if element.tag.lower() in _TILE_TAGS and element.text]


def _written(element: ElementTree.Element) -> str:
    return (element.text or "").strip().replace("\\", "/")


def _find(folder: Path, written: str) -> Path | None:
    """Where the VRT says, or else beside it under that name in any case."""
    if (folder / written).exists():
        return folder / written
    name = PurePosixPath(written).name.casefold()
    return next((file for file in sorted(folder.iterdir()) if file.name.casefold() == name), None)


def tile_names(path: Path) -> list[str]:
    return list(dict.fromkeys(PurePosixPath(_written(element)).name for element in _parse(path)[1]))


def tiles_of(path: Path) -> list[Path]:
    """Those of its tiles that are there."""
    return [tile for element in _parse(path)[1] if (tile := _find(path.parent, _written(element)))]


def with_tiles_found(path: Path) -> str:
    """What GDAL should open. A missing tile is an error, where GDAL might read it as no data, and so as dry."""
    root, elements = _parse(path)
    # A name with a driver's prefix, such as NETCDF:"file":depth or /vsizip/, is GDAL's to resolve.
    plain = [each for each in elements if not (_written(each).startswith("/vsi") or ":" in _written(each)[2:])]
    found = {element: _find(path.parent, _written(element)) for element in plain}
    if missing := [_written(element) for element, tile in found.items() if tile is None]:
        problem = f"the VRT only points to its data, and {listing(dict.fromkeys(missing))} is not there"
        raise InputError(path, "", problem, "Copy the tiles into the same folder as the VRT.")
    if all(tile == path.parent / (element.text or "") for element, tile in found.items()):
        return str(path)
    for element, tile in found.items():
        element.text, element.attrib = str(tile), {"relativeToVRT": "0"}
    return ElementTree.tostring(root, encoding="unicode")
