"""What a region hears, as a picture with its verdict and a colour bar."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from vrbci.head.hearing import Hearing
from vrbci.head.place_names import place_name
from vrbci.palette import BACKGROUND, DIM, TEXT, WARNING, map_colors
from vrbci.paths import replacing
from vrbci.reports.heads.hearing_views import DIRECTIONS, hearing_view

_PIXELS = 400
_LINE_LENGTH = 120  # characters


def save_hearing(path: Path, hearing: Hearing, setting: str) -> None:
    """Write the picture as a PNG. `setting` names the cap and the head."""
    figure = Figure((12.8, 6.4), facecolor=BACKGROUND)
    title = f"What the {place_name(hearing.memberships)} hears"
    figure.text(0.02, 0.93, title, color=TEXT, size=20, weight="bold")
    figure.text(0.02, 0.88, f"{setting} · the region is outlined", color=DIM, size=12, parse_math=False)
    color = WARNING if hearing.hears_more_elsewhere else TEXT
    figure.text(0.02, 0.11, textwrap.fill(hearing.verdict(), _LINE_LENGTH), color=color, size=13, va="top")
    for column, direction in enumerate(DIRECTIONS):
        axes = figure.add_axes((0.01 + 0.3 * column, 0.17, 0.3, 0.6))
        axes.imshow(hearing_view(hearing, direction, _PIXELS))
        axes.set_title(direction.title, color=DIM)
        axes.text(0.1 * _PIXELS, _PIXELS, direction.left, color=DIM)
        axes.text(0.9 * _PIXELS, _PIXELS, direction.right, color=DIM, ha="right")
        axes.set_axis_off()
    colors = ListedColormap(map_colors(np.linspace(0, 1, 128)))
    scale = ScalarMappable(Normalize(0, hearing.values.max()), colors)
    bar = figure.colorbar(scale, figure.add_axes((0.925, 0.22, 0.012, 0.5)))
    bar.set_label("Power heard, × a source in the region", color=DIM)
    bar.ax.tick_params(colors=DIM)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)
