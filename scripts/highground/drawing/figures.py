"""The look of every figure, and saving one as PNG and SVG."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import matplotlib as mpl
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from highground.drawing.fonts import families, missing_font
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
        """Saves what the block draws as <name>.png and <name>.svg. Their metadata holds the title."""
        with mpl.rc_context(_STYLE), warnings.catch_warnings():
            # One notice names the missing font, in place of a warning for each letter.
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            figure = Figure(figsize=size, layout="constrained")
            heading = f"{title} (synthetic data)" if self.synthetic else title
            figure.suptitle(heading, x=0.01, ha="left", fontsize=12, fontweight="bold", wrap=True)
            yield figure
            self.folder.mkdir(parents=True, exist_ok=True)
            about = {"Title": heading}
            if notice := _set_fonts(figure):
                about["Warning"] = f"{notice} Then run again with --forcerun {self.folder.parent.name}_job."
                _warn_once(about["Warning"])
            figure.savefig(self.folder / f"{name}.png", dpi=130, metadata=about)
            figure.set_layout_engine("none")
            figure.savefig(self.folder / f"{name}.svg", dpi=130, metadata={"Title": heading, "Date": None})


def _set_fonts(figure: Figure) -> str | None:
    """Gives every text the fonts that the figure's letters need. Returns the notice of any that is missing."""
    for axis in figure.findobj(Axis):
        # This writes the ticks' labels, which would otherwise wait until the figure is drawn.
        axis.get_ticklabels()
    texts = figure.findobj(Text)
    words = [text.get_text() for text in texts]
    if len(needed := families(words)) > 1:
        for text in texts:
            # The last is for a reader of the SVG who has none of the others.
            text.set_fontfamily([*needed, "sans-serif"])
    return missing_font(words)


@cache
def _warn_once(text: str) -> None:
    logging.getLogger(__name__).warning(text)
