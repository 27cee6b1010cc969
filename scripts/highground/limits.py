"""Sizes past which input is refused before its memory is taken. Each is far above real use."""

from dataclasses import dataclass

from highground.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    of: str

    def require(self, count: float, file: object, place: str, remedy: str) -> None:
        if count > self.most:
            problem = f"that makes {count:,.0f} {self.of}, and the limit is {self.most:,}"
            raise InputError(file, place, problem, remedy)


STUDY_BYTES = Limit(1_000_000, "bytes of study file")
STUDY_VALUES = Limit(200_000, "values in the study, counting each use of an alias")
STUDY_DEPTH = Limit(30, "levels of nesting in the study")
TABLE_BYTES = Limit(1_000_000_000, "bytes of table")
SHEET_CELLS = Limit(50_000_000, "cells between a sheet's first and last filled ones")
UNPACKED_BYTES = Limit(20_000_000_000, "bytes when unpacked")
GRID_CELLS = Limit(5_000_000, "cells in the box around the boundary")
WINDOW_PIXELS = Limit(100_000_000, "pixels to hold at once")
PAIRS = Limit(50_000_000, "pairs of places")
TILES = Limit(500, "tiles to download")
