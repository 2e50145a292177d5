"""The session report's figures, on white for print."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from vrbci.dsp.filters import band_text
from vrbci.engine.stages.source_map import decibels
from vrbci.head.grid import LATTICE_ORIGIN, LATTICE_SHAPE, SPACING_MM, load_grid
from vrbci.head.surfaces import load_mri
from vrbci.palette import map_colors
from vrbci.reports.session.summary import Summary, binned

_BLUE, _ORANGE, _GREY = "#1f6fb5", "#d9730d", "#77839a"
_KIND_COLORS = {"baseline": _GREY, "training": _BLUE, "transfer": _ORANGE}


def _figure(height: float, columns: int = 1, rows: int = 1, **options: Any) -> tuple[Figure, Any]:
    figure = Figure((10, height), layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for each in np.ravel(axes):
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def within(summary: Summary) -> Figure:
    figure, (curve, shares) = _figure(3.1, 2, width_ratios=[2.6, 1])
    seconds, z = binned(summary.ticks["seconds"], summary.ticks["z"])
    curve.plot(seconds / 60, z, ".", color=_GREY, markersize=3, label="5 s means")
    curve.axhline(0, color=_GREY, linewidth=0.6)
    for kind, color in _KIND_COLORS.items():
        if blocks := [b for b in summary.blocks if b["kind"] == kind and b["mean_z"] is not None]:
            starts, ends, means = np.array([(b["start"] / 60, b["end"] / 60, b["mean_z"]) for b in blocks]).T
            curve.hlines(means, starts, ends, color, linewidth=3, label=kind)
    curve.set(xlabel="Minutes", ylabel="Signal (z against the baseline)")
    curve.legend(frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))
    training = [block for block in summary.blocks if block["kind"] == "training"]
    clean = np.array([block["clean_share"] for block in training])
    numbers, reward = np.arange(len(training)) + 1, clean * [block["reward_share"] or 0 for block in training]
    shares.bar(numbers, 100 * reward, color=_BLUE, label="reward")
    shares.bar(
        numbers, 100 * (1 - clean), bottom=100 * clean, color=_ORANGE, hatch="//", edgecolor="white", label="artefact"
    )
    shares.set(xlabel="Training block", ylabel="% of the time", ylim=(0, 100), xticks=numbers[:: 1 + len(numbers) // 9])
    shares.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def across(summaries: Sequence[Summary]) -> Figure:
    figure, (signal, reward) = _figure(2.7, 2)
    numbers = np.arange(len(summaries)) + 1
    for axes, key, factor, label in (
        (signal, "mean_z", 1, "Signal in training (z)"),
        (reward, "reward_share", 100, "Reward (%)"),
    ):
        axes.plot(numbers, factor * np.array([each.in_training(key) for each in summaries], float), "o-", color=_BLUE)
        axes.set(xlabel="Recording", ylabel=label, xticks=numbers[:: 1 + len(numbers) // 15])
    signal.axhline(0, color=_GREY, linewidth=0.6)
    reward.set_ylim(0, 100)
    return figure


def spectra(summary: Summary) -> Figure:
    figure, axes = _figure(2.5)
    axes.axvspan(*summary.band, color=_BLUE, alpha=0.1, linewidth=0)
    for (name, (frequencies, power)), color, line in zip(
        summary.spectra.items(), (_GREY, _BLUE), ("--", "-"), strict=False
    ):
        shown = (frequencies >= 1) & (frequencies <= 45)
        axes.semilogy(frequencies[shown], power[shown], line, color=color, label=name)
    axes.set(xlabel="Hz", ylabel="µV²/Hz", xlim=(1, 45))
    axes.legend(frameon=False)
    return figure


def _projected(axes: Any, values: np.ndarray, along: int, **look: Any) -> Any:
    """The strongest value along each line of sight, inside the template's outline."""
    volume, (mri, origin, step), plane = load_grid().volume(values), load_mri(), [a for a in range(3) if a != along]
    strongest = np.take_along_axis(volume, np.abs(volume).argmax(along, keepdims=True), along).squeeze(along)
    low = LATTICE_ORIGIN[plane] - SPACING_MM / 2
    high = low + SPACING_MM * np.array(LATTICE_SHAPE)[plane]
    extent = (low[0], high[0], low[1], high[1])
    image = axes.imshow(np.where(strongest, strongest, np.nan).T, origin="lower", extent=extent, **look)
    outline = (mri > 0.3 * mri.max()).sum(along).T
    xs, ys = (origin[axis] + step * np.arange(mri.shape[axis]) for axis in plane)
    axes.contour(xs, ys, outline, [3], colors=_GREY, linewidths=0.7)
    for letter, x in zip("PA" if along == 0 else "LR", (0.0, 0.95), strict=True):
        axes.text(x, 0.04, letter, transform=axes.transAxes, color=_GREY)
    axes.set_axis_off()
    return image


def maps(summary: Summary) -> Figure:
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
    panels = [
        *((name, values, power) for name, values in summary.maps.items()),
        ("Change", change, {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}),
    ]
    images = []
    for column, (title, values, look) in zip(columns, panels, strict=True):
        images += [_projected(axes, values, along, **look) for axes, along in zip(column, (2, 0), strict=True)]
        column[0].set_title(title, fontsize=11)
    figure.colorbar(
        images[0], ax=columns[:2], shrink=0.7, label=f"{band_text(summary.band)} sLORETA power (nA²m², standardized)"
    )
    figure.colorbar(images[-1], ax=columns[2], shrink=0.7, label="dB")
    return figure
