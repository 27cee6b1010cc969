"""Mends the text of a shapefile that does not say its code page, which GDAL reads as Latin-1."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from highground.errors import InputError, listing
from highground.sources.tables.columns import find_column
from highground.study.base import Layer
from highground.text import decode_guessing
from highground.workflow.notices import notify


def mend_text(layer: Layer, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Text that cannot be decoded is an error in a column that the layer names, and is blanked in any other."""
    texts = {
        name: [text for text in values.dropna().unique() if not text.isascii()]
        for name, values in frame.items()
        if isinstance(values.dtype, pd.StringDtype) and not values.dropna().str.isascii().all()
    }
    odd = [*(name for name in frame.columns if not name.isascii()), *(text for each in texts.values() for text in each)]
    if not odd or max(map(max, odd)) > "\xff":
        return frame
    if (mended := _decoded(layer, odd)) is not None:
        frame = frame.assign(**{str(name): frame[name].map(mended).fillna(frame[name]) for name in texts})
        return frame.rename(columns=mended)
    lost = [name for name, own in texts.items() if _decoded(layer, own) is None]
    if any(find_column(frame.columns, name) in (None, *lost) for name in layer.columns):
        remedy = "Put its .cpg file beside it, or name its code page in the layer, such as `encoding: cp1251`."
        raise InputError(
            layer.path, "", f"it does not say its encoding, and this is garbled: {listing(odd, 2)}", remedy
        )
    if lost:
        notify(
            f"The text in {listing(lost)} of {Path(layer.path).name} is not read, since its `encoding` is not known."
        )
    return frame.assign(**{str(name): frame[name].mask(frame[name].isin(texts[name])) for name in lost})


def _decoded(layer: Layer, texts: list[str]) -> dict[str, str] | None:
    raw = [" ".join(text.split("\n")).replace("\r", " ").encode("latin-1") for text in texts]
    # A field's width may cut a text in the middle of a letter.
    whole = [each.decode(errors="ignore") for each in raw]
    if sum(each.encode() == own for each, own in zip(whole, raw, strict=True)) > 0.8 * len(raw):
        return dict(zip(texts, whole, strict=True))
    try:
        text, guess = decode_guessing(b"\n".join(raw), layer.path)
    except InputError:
        return None
    if guess and not guess.startswith("Windows"):
        notify(
            f"{Path(layer.path).name} has no .cpg file, and is read as {guess}. If that is wrong, name its `encoding`."
        )
    return dict(zip(texts, text.split("\n"), strict=True))
