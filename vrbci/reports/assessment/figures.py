"""An assessment's spectra and maps, on white for print."""

from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from scipy import ndimage
from scipy.interpolate import RBFInterpolator

from vrbci.analysis.resting.assessment import Section
from vrbci.analysis.resting.comparison import usual_range
from vrbci.analysis.resting.spectra import FREQUENCIES
from vrbci.analysis.resting.values import areas_of
from vrbci.dsp.filters import band_text
from vrbci.formats.reference_file import BANDS
from vrbci.head.grid import LATTICE_ORIGIN, SPACING_MM, load_grid
from vrbci.head.montage import Montage
from vrbci.head.surfaces import load_mri

_BLUE = "#1f6fb5"
_ORANGE = "#d9730d"
_GREY = "#77839a"
_INK = "#1b2435"
_WIDTH_INCHES = 10
_SCALP_PIXELS = 80
_Z_REACH = 4.0
# The MNI axis along which a map is seen.
_FROM_THE_SIDE = 0
_FROM_ABOVE = 2


class MapRow(NamedTuple):
    """A map for each band or ratio. With `marks` the values are z-scores, and those marked stand out."""

    names: tuple[str, ...]
    values: np.ndarray  # (maps, channels or voxels)
    unit: str
    marks: np.ndarray | None = None


def plot_spectra(section: Section) -> Figure:
    """Plot each area's spectrum, over its electrodes' own and the group's usual range."""
    rest = section.rest
    areas = areas_of(rest.cap)
    means = np.exp(rest.tables["spectrum"].values)
    figure = Figure((_WIDTH_INCHES, 3.1), layout="constrained")
    plots = figure.subplots(1, len(areas), sharey=True, squeeze=False)[0]
    for row, (axes, (name, inside)) in enumerate(zip(plots, areas.items(), strict=True)):
        if section.comparison is not None:
            low, high = np.exp(usual_range(section.comparison.expected["spectrum"]))
            axes.fill_between(FREQUENCIES, low[row], high[row], color=_GREY, alpha=0.2, lw=0, label="95 % of the group")
        for channel in np.flatnonzero(inside & ~rest.bad):
            axes.plot(FREQUENCIES, rest.power[:, channel], color=_BLUE, alpha=0.3, linewidth=0.6)
        axes.plot(FREQUENCIES, means[row], color=_BLUE, linewidth=2.2, label="this person")
        if rest.alpha_peak is not None:
            axes.axvline(rest.alpha_peak, color=_ORANGE, linestyle="--", linewidth=1, label="alpha peak")
        axes.set(title=name, xlabel="Hz", xlim=(1, 30), yscale="log", xticks=[1, 4, 8, 13, 20, 30])
        axes.spines[["top", "right"]].set_visible(False)
    plots[0].set_ylabel("µV²/Hz")
    plots[-1].legend(frameon=False, fontsize=9, loc="upper right")
    return figure


def _title(name: str) -> str:
    return f"{name.capitalize()}, {band_text(BANDS[name])}" if name in BANDS else name.capitalize()


def _colour(image: AxesImage, values: np.ndarray, is_z: bool) -> None:
    """Give z-scores one fixed scale, and anything else a scale from zero, so that an even map looks even."""
    if is_z:
        image.set(cmap="RdBu_r", clim=(-_Z_REACH, _Z_REACH))
    else:
        image.set(cmap="viridis", clim=(0, np.nanmax(values)))


def _add_colour_bar(figure: Figure, image: AxesImage, axes: Axes, unit: str) -> None:
    bar = figure.colorbar(image, cax=axes.inset_axes((0.12, -0.08, 0.76, 0.05)), orientation="horizontal")
    bar.ax.tick_params(labelsize=8, length=2)
    bar.set_label(unit, fontsize=9, labelpad=1)


def _mark_sides(axes: Axes, letters: str) -> None:
    for letter, x in zip(letters, (0.02, 0.98), strict=True):
        axes.text(x, 0.04, letter, transform=axes.transAxes, color=_GREY, ha="center")
    axes.set_axis_off()


def _draw_scalp(axes: Axes, cap: Montage, values: np.ndarray, marks: np.ndarray | None) -> AxesImage:
    """Draw values between the electrodes, nose up. NaN marks an electrode that gives none."""
    places = cap.flattened()
    places = places / max(1.0, 1.06 * np.linalg.norm(places, axis=1).max())
    known = np.isfinite(values)
    line = np.linspace(-1, 1, _SCALP_PIXELS)
    pixels = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    picture = np.full(len(pixels), np.nan)
    if known.any():
        # A linear kernel does not overshoot between electrodes. Smoothing lets two of them share a place.
        picture = RBFInterpolator(places[known], values[known], kernel="linear", smoothing=1e-6)(pixels)
    image = axes.imshow(picture.reshape(len(line), -1), origin="lower", extent=(-1, 1, -1, 1), interpolation="bilinear")
    outline = Circle((0, 0), 1, fill=False, color=_INK, linewidth=1)
    axes.add_patch(outline)
    image.set_clip_path(outline)
    axes.plot([-0.12, 0, 0.12], [0.99, 1.13, 0.99], color=_INK, linewidth=1)
    axes.plot(*places[known].T, ".", color=_INK, markersize=2.5)
    axes.plot(*places[~known].T, "x", color=_INK, markersize=6)
    if marks is not None:
        axes.plot(*places[marks].T, "o", color="white", markeredgecolor=_INK, markersize=6)
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.04, 1.16))
    _mark_sides(axes, "LR")
    return image


def _map_grid(rows: int, row_inches: float) -> tuple[Figure, np.ndarray]:
    """Make rows of a plot for each band. Margins are fixed, since working them out takes longer than drawing."""
    height = rows * row_inches
    figure = Figure((_WIDTH_INCHES, height))
    spacing = {"left": 0.01, "right": 0.99, "top": 1 - 0.3 / height, "bottom": 0.6 / height, "hspace": 0.36}
    return figure, figure.subplots(rows, len(BANDS), squeeze=False, gridspec_kw=spacing)


def plot_scalp_maps(cap: Montage, rows: list[MapRow]) -> Figure:
    """Draw rows of maps on the scalp."""
    figure, plots = _map_grid(len(rows), 2.55)
    for row, its_plots in zip(rows, plots, strict=True):
        for index, axes in enumerate(its_plots):
            if index >= len(row.names):
                axes.set_axis_off()
                continue
            marks = None if row.marks is None else row.marks[index]
            image = _draw_scalp(axes, cap, row.values[index], marks)
            _colour(image, row.values[index], marks is not None)
            _add_colour_bar(figure, image, axes, row.unit)
    for axes, name in zip(plots[0], rows[0].names, strict=False):
        axes.set_title(_title(name), fontsize=11)
    return figure


@cache
def _silhouette(along: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the brain's shape seen along an axis: a mask, and its pixels' places on the lattice, (2, *mask.shape)."""
    mri, origin, step = load_mri()
    plane = [axis for axis in range(3) if axis != along]
    inside = ndimage.binary_fill_holes((mri > 0.3 * mri.max()).sum(along) > 3)
    millimetres = np.asarray(origin)[plane, None, None] + step * np.indices(inside.shape)
    cells = (millimetres - LATTICE_ORIGIN[plane, None, None]) / SPACING_MM
    # The cerebellum and the brain stem hold no voxels, and so get no colour.
    has_voxel = load_grid().volume(np.ones(len(load_grid()))).any(along)
    near_voxel = ndimage.map_coordinates(
        ndimage.binary_fill_holes(has_voxel).astype(float), cells, order=1, mode="grid-constant"
    )
    return inside & (ndimage.gaussian_filter(near_voxel, 2) > 0.15), cells


def _draw_brain(axes: Axes, values: np.ndarray, along: int) -> AxesImage:
    """Draw the value farthest from zero along each line of sight."""
    volume = load_grid().volume(np.nan_to_num(values))
    strongest = np.take_along_axis(volume, np.abs(volume).argmax(along, keepdims=True), along).squeeze(along)
    nearest = ndimage.distance_transform_edt(strongest == 0, return_distances=False, return_indices=True)
    inside, cells = _silhouette(along)
    # A line of sight through white matter meets few voxels, and would show as a spot.
    even = ndimage.gaussian_filter(ndimage.median_filter(strongest[tuple(nearest)], 3), 0.6)
    picture = ndimage.map_coordinates(even, cells, order=1, mode="nearest")
    image = axes.imshow(np.where(inside, picture, np.nan).T, origin="lower", interpolation="bilinear")
    axes.contour(ndimage.gaussian_filter(inside.T.astype(float), 0.8), [0.5], colors=_INK, linewidths=1.2)
    _mark_sides(axes, "PA" if along == _FROM_THE_SIDE else "LR")
    return image


def plot_brain_maps(row: MapRow, is_z: bool) -> Figure:
    """Draw each band's voxels from above and from the side."""
    figure, plots = _map_grid(2, 2.3)
    for name, values, (above, side) in zip(row.names, row.values, plots.T, strict=True):
        above.set_title(_title(name), fontsize=11)
        _colour(_draw_brain(above, values, _FROM_ABOVE), values, is_z)
        image = _draw_brain(side, values, _FROM_THE_SIDE)
        _colour(image, values, is_z)
        _add_colour_bar(figure, image, side, row.unit)
    plots[0, 0].get_gridspec().update(hspace=0.02)
    return figure
