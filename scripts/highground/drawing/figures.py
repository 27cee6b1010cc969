"""The look of every figure, and saving one as PNG and SVG."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from highground.workflow.job import Job

# Okabe and Ito's colour-blind-safe palette.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW, GREY = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
    "#777777",
)
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "highground",
    # A name with dollar signs is text, not a formula.
    "text.parse_math": False,
}


@dataclass(frozen=True)
class Gallery:
    folder: Path
    synthetic: bool

    @classmethod
    def of(cls, job: Job) -> Self:
        """The stage must declare the setting `synthetic`."""
        return cls(job.folder / "figures", job.study.synthetic)

    @contextmanager
    def figure(self, name: str, title: str, size: tuple[float, float] = (7, 4.2)) -> Iterator[Figure]:
        """Saves what the block draws as <name>.png and <name>.svg. The SVG's metadata holds the title."""
        with mpl.rc_context(_STYLE):
            figure = Figure(figsize=size, layout="constrained")
            heading = f"{title} (synthetic data)" if self.synthetic else title
            figure.suptitle(heading, x=0.01, ha="left", fontsize=12, fontweight="bold", wrap=True)
            yield figure
            self.folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(self.folder / f"{name}.png", dpi=130, metadata={"Title": heading})
            figure.set_layout_engine("none")
            figure.savefig(self.folder / f"{name}.svg", dpi=130, metadata={"Title": heading, "Date": None})
