"""Flood depths for a reader, who must not take ground beyond the flood map for dry ground."""

import pandas as pd

from highground.drawing.wording import number


def not_modelled(floods: pd.DataFrame) -> pd.Series:
    """Which rows of `cell_floods` or `site_floods` show no water only because the map mostly misses them."""
    return (floods.modelled_share < 0.5) & (floods.flood_depth_m == 0)


def known_depths(floods: pd.DataFrame) -> pd.Series:
    return floods.flood_depth_m.mask(not_modelled(floods))


def depth_text(metres: float) -> str:
    if pd.isna(metres):
        return "not modelled"
    if metres == 0:
        return "dry"
    return "under 0.01 m" if metres < 0.005 else f"{number(metres, 2)} m"
