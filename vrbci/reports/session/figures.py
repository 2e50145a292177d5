"""The session report's figures, on white for print."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from vrbci.dsp.filters import band_text
from vrbci.engine.stages.source_map import decibels
from vrbci.head.grid import LATTICE_ORIGIN, LATTICE_SHAPE, SPACING_MM, load_grid
from vrbci.head.surfaces import load_mri
from vrbci.palette import map_colors
from vrbci.reports.session.learning import bin_means
from vrbci.reports.session.summary import Summary

_BLUE = "#1f6fb5"
_ORANGE = "#d9730d"
_GREY = "#77839a"
_KIND_COLORS = {"baseline": _GREY, "training": _BLUE, "transfer": _ORANGE}
# The MNI axis along which a map is seen.
_FROM_THE_SIDE = 0
_FROM_ABOVE = 2


def _figure(height: float, columns: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    """Make a figure of the page's width, with one row of plots."""
    figure = Figure((10, height), layout="constrained")
    plots = list(figure.subplots(1, columns, squeeze=False, **options)[0])
    for axes in plots:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, plots


def _plot_signal(axes: Axes, summary: Summary) -> None:
    seconds, z = bin_means(summary.ticks["seconds"], summary.ticks["z"])
    axes.plot(seconds / 60, z, ".", color=_GREY, markersize=3, label="5 s means")
    axes.axhline(0, color=_GREY, linewidth=0.6)
    for kind, color in _KIND_COLORS.items():
        blocks = [block for block in summary.blocks if block["kind"] == kind and block["mean_z"] is not None]
        if blocks:
            means = [block["mean_z"] for block in blocks]
            starts = [block["start"] / 60 for block in blocks]
            ends = [block["end"] / 60 for block in blocks]
            axes.hlines(means, starts, ends, color, linewidth=3, label=kind)
    axes.set(xlabel="Minutes", ylabel="Signal (z against the baseline)")
    axes.legend(frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))


def _plot_shares(axes: Axes, summary: Summary) -> None:
    training = [block for block in summary.blocks if block["kind"] == "training"]
    numbers = np.arange(len(training)) + 1
    clean = np.array([block["clean_share"] for block in training])
    reward = clean * [block["reward_share"] or 0 for block in training]
    axes.bar(numbers, 100 * reward, color=_BLUE, label="reward")
    axes.bar(
        numbers, 100 * (1 - clean), bottom=100 * clean, color=_ORANGE, hatch="//", edgecolor="white", label="artefact"
    )
    axes.set(xlabel="Training block", ylabel="% of the time", ylim=(0, 100), xticks=numbers[:: 1 + len(numbers) // 9])
    axes.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))


def within(summary: Summary) -> Figure:
    """Plot the signal through one recording, and each training block's reward and artefacts."""
    figure, (signal, shares) = _figure(3.1, 2, width_ratios=[2.6, 1])
    _plot_signal(signal, summary)
    _plot_shares(shares, summary)
    return figure


def _plot_by_recording(axes: Axes, values: np.ndarray, label: str) -> None:
    numbers = np.arange(len(values)) + 1
    axes.plot(numbers, values, "o-", color=_BLUE)
    axes.set(xlabel="Recording", ylabel=label, xticks=numbers[:: 1 + len(numbers) // 15])


def across(summaries: Sequence[Summary]) -> Figure:
    """Plot the signal and the reward in training, over one participant's recordings."""
    figure, (signal, reward) = _figure(2.7, 2)
    mean_z = np.array([summary.in_training("mean_z") for summary in summaries], float)
    _plot_by_recording(signal, mean_z, "Signal in training (z)")
    signal.axhline(0, color=_GREY, linewidth=0.6)
    reward_share = np.array([summary.in_training("reward_share") for summary in summaries], float)
    _plot_by_recording(reward, 100 * reward_share, "Reward (%)")
    reward.set_ylim(0, 100)
    return figure


def spectra(summary: Summary) -> Figure:
    """Plot the early and the late spectrum, with the trained band shaded."""
    figure, (axes,) = _figure(2.5)
    axes.axvspan(*summary.band, color=_BLUE, alpha=0.1, linewidth=0)
    for name, color, line in zip(summary.spectra, (_GREY, _BLUE), ("--", "-"), strict=False):
        frequencies, power = summary.spectra[name]
        shown = (frequencies >= 1) & (frequencies <= 45)
        axes.semilogy(frequencies[shown], power[shown], line, color=color, label=name)
    axes.set(xlabel="Hz", ylabel="µV²/Hz", xlim=(1, 45))
    axes.legend(frameon=False)
    return figure


def _draw_projection(axes: Axes, values: np.ndarray, along: int, **look: Any) -> AxesImage:
    """Draw the strongest value along each line of sight, inside the template's outline."""
    volume = load_grid().volume(values)
    mri, origin, step = load_mri()
    plane = [axis for axis in range(3) if axis != along]
    strongest = np.take_along_axis(volume, np.abs(volume).argmax(along, keepdims=True), along).squeeze(along)
    low = LATTICE_ORIGIN[plane] - SPACING_MM / 2
    high = low + SPACING_MM * np.array(LATTICE_SHAPE)[plane]
    extent = (low[0], high[0], low[1], high[1])
    image = axes.imshow(np.where(strongest, strongest, np.nan).T, origin="lower", extent=extent, **look)
    outline = (mri > 0.3 * mri.max()).sum(along).T
    xs, ys = (origin[axis] + step * np.arange(mri.shape[axis]) for axis in plane)
    axes.contour(xs, ys, outline, [3], colors=_GREY, linewidths=0.7)
    letters = "PA" if along == _FROM_THE_SIDE else "LR"
    for letter, x in zip(letters, (0.0, 0.95), strict=True):
        axes.text(x, 0.04, letter, transform=axes.transAxes, color=_GREY)
    axes.set_axis_off()
    return image


def maps(summary: Summary) -> Figure:
    """Draw the early and the late source map, and the change between them."""
    figure = Figure((10, 4.2), layout="constrained")
    columns = figure.subplots(2, 3, height_ratios=[1.2, 1]).T
    before, after = summary.maps.values()
    power = {
        "cmap": ListedColormap(map_colors(np.linspace(0, 1, 128))),
        "vmin": 0,
        "vmax": max(before.max(), after.max()),
    }
    change = decibels(after, before)
    reach = max(3.0, float(np.abs(change).max()))
    panels = [(name, values, power) for name, values in summary.maps.items()]
    panels.append(("Change", change, {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}))
    images = []
    for (upper, lower), (title, values, look) in zip(columns, panels, strict=True):
        images.append(_draw_projection(upper, values, _FROM_ABOVE, **look))
        images.append(_draw_projection(lower, values, _FROM_THE_SIDE, **look))
        upper.set_title(title, fontsize=11)
    figure.colorbar(
        images[0], ax=columns[:2], shrink=0.7, label=f"{band_text(summary.band)} sLORETA power (nA²m², standardized)"
    )
    figure.colorbar(images[-1], ax=columns[2], shrink=0.7, label="dB")
    return figure
