"""How a person's own head fits: its layers and voxels on their MRI, and the electrodes on their scalp."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import SPACING_MM, load_grid
from vrbci.head.mesh import Mesh, transform
from vrbci.head.models.layers import LayeredHead
from vrbci.head.models.solving import voxels_in
from vrbci.head.montage import Montage
from vrbci.palette import BACKGROUND, DIM, SERIES, TEXT, WHITE
from vrbci.paths import replacing

_LAYER_COLORS = {"inner skull": SERIES[0], "outer skull": SERIES[3], "scalp": SERIES[7]}
_VOXEL_COLOR = SERIES[2]
_MOVED_COLOR = SERIES[4]
_ELECTRODE_COLOR = SERIES[1]
_HALF_SPAN_MM = 125.0
_CUT_MNI = np.array([[25.0, -18.0, 15.0]])  # off the midline, which holds no voxel
# The axes that run across and up each view, and the words at its two sides.
_VIEWS = ((1, 2, "back", "front"), (0, 2, "L", "R"), (0, 1, "L", "R"))


@dataclass(frozen=True, eq=False)
class Fit:
    """Where the voxels and a cap lie in a head, in its MRI's millimetres."""

    head: LayeredHead
    voxels: np.ndarray  # (2394, 3), as they were solved
    moves: np.ndarray  # (2394,): how far each was moved in from the skull
    electrodes: np.ndarray  # (electrodes, 3), before they are put on the scalp
    gaps: np.ndarray  # (electrodes,): from the scalp

    @classmethod
    def of(cls, head: LayeredHead) -> "Fit":
        """Measure a head's fit, with its digitized electrodes or else the usual 64."""
        voxels = voxels_in(head.layers[0], head.from_mni)
        moves = np.linalg.norm(voxels - transform(head.from_mni, load_grid().mni), axis=1)
        if head.electrodes:
            electrodes = np.array(list(head.electrodes.values()))
        else:
            electrodes = transform(head.from_mni, Montage.from_labels(CAP_OF_SIZE[64]).positions)
        return cls(head, voxels, moves, electrodes, np.abs(head.scalp.heights(electrodes)))

    def figures(self) -> dict[str, Any]:
        """Give the fit as plain values, for JSON."""
        return {
            "voxels_moved": int(np.count_nonzero(self.moves)),
            "largest_move_mm": round(float(self.moves.max()), 1),
            "digitized_electrodes": len(self.head.electrodes),
            "electrode_gap_mm": round(float(np.median(self.gaps)), 1),
            "largest_electrode_gap_mm": round(float(self.gaps.max()), 1),
        }

    def sentences(self) -> list[str]:
        """Put the fit into words."""
        kind = "digitized" if self.head.electrodes else "template"
        return [
            f"{np.count_nonzero(self.moves)} of {len(self.moves)} voxels lay in or near the skull, "
            f"and were moved in by up to {self.moves.max():.0f} mm.",
            f"{len(self.gaps)} {kind} electrodes lie a median of {np.median(self.gaps):.1f} mm from the scalp "
            f"(at most {self.gaps.max():.1f} mm), and are put onto it.",
        ]


def _section(layer: Mesh, axis: int, at: float) -> np.ndarray:
    """Cut a surface with a plane, giving line segments, (segments, 2, 3)."""
    starts = layer.vertices[layer.faces]
    ends = np.roll(starts, 1, axis=1)
    crosses = (starts[..., axis] > at) != (ends[..., axis] > at)
    starts = starts[crosses]
    ends = ends[crosses]
    shares = (at - starts[:, axis]) / (ends[:, axis] - starts[:, axis])
    return (starts + shares[:, None] * (ends - starts)).reshape(-1, 2, 3)


def _read_mri(path: Path) -> tuple[np.ndarray, np.ndarray] | None:
    """Give an MRI's values and the matrix from millimetres to its cells. The fit can be shown without them."""
    from nibabel.freesurfer import MGHImage

    try:
        image: Any = MGHImage.from_filename(path)
        return np.asarray(image.dataobj, np.float32), np.linalg.inv(image.header.get_vox2ras_tkr())
    except Exception:  # a file that is cut short fails in many ways
        return None


def _draw_mri(axes: Axes, mri: tuple[np.ndarray, np.ndarray], cut: np.ndarray, plane: list[int]) -> None:
    from scipy.ndimage import map_coordinates

    volume, to_cells = mri
    steps = np.arange(-_HALF_SPAN_MM - 40, _HALF_SPAN_MM + 40)
    points = np.tile(cut, (len(steps) ** 2, 1))
    points[:, plane] += np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
    values = map_coordinates(volume, transform(to_cells, points).T, order=1).reshape(len(steps), -1)
    across, up = cut[plane]
    extent = (across + steps[0], across + steps[-1], up + steps[0], up + steps[-1])
    brightness = np.clip(values / max(np.percentile(values, 99.5), 1e-9), 0, 1)
    veil = np.ones((*values.shape, 4))
    veil[..., 3] = brightness / 2
    axes.imshow(veil, extent=extent, origin="lower")


def _draw_cut(axes: Axes, fit: Fit, cut: np.ndarray, plane: list[int]) -> None:
    axis = 3 - sum(plane)
    for layer, color in zip(fit.head.layers, _LAYER_COLORS.values(), strict=True):
        axes.add_collection(LineCollection(list(_section(layer, axis, cut[axis])[..., plane]), colors=[color]))
    near = np.abs(fit.voxels[:, axis] - cut[axis]) < SPACING_MM / 2
    across, up = fit.voxels[near][:, plane].T
    moved = fit.moves[near] > 0
    axes.scatter(across[~moved], up[~moved], s=6, color=_VOXEL_COLOR)
    axes.scatter(across[moved], up[moved], s=14, color=_MOVED_COLOR, marker="D")


def _draw_cap(axes: Axes, fit: Fit, plane: list[int]) -> None:
    """Draw the side of the scalp that faces the viewer, and a line from each electrode to its place on that."""
    scalp = fit.head.scalp
    toward_viewer = np.cross(*np.eye(3)[plane])
    facing = scalp.normals() @ toward_viewer
    corners = scalp.vertices[scalp.faces]
    far_first = np.argsort(corners.mean(1) @ toward_viewer)
    shades = np.outer(0.25 + 0.5 * facing.clip(0), _LAYER_COLORS["scalp"][:3])[far_first]
    axes.add_collection(PolyCollection(list(corners[far_first][..., plane]), facecolors=shades, edgecolors=shades))
    closest = scalp.closest(fit.electrodes)
    seen = facing[closest.faces] > -0.15
    lines = np.stack([fit.electrodes, closest.points], axis=1)[seen]
    axes.add_collection(LineCollection(list(lines[..., plane]), colors=[WHITE], linewidths=1))
    across, up = fit.electrodes[seen][:, plane].T
    axes.scatter(across, up, s=26, color=_ELECTRODE_COLOR, edgecolors=[BACKGROUND], zorder=3)


def _frame(axes: Axes, middle: np.ndarray, left: str, right: str) -> None:
    axes.set_xlim(middle[0] - _HALF_SPAN_MM, middle[0] + _HALF_SPAN_MM)
    axes.set_ylim(middle[1] - _HALF_SPAN_MM, middle[1] + _HALF_SPAN_MM)
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.text(0.04, 0.96, left, color=DIM, transform=axes.transAxes)
    axes.text(0.96, 0.96, right, color=DIM, transform=axes.transAxes, ha="right")


def _add_legend(figure: Figure) -> None:
    marks = [Line2D([], [], color=color, label=name) for name, color in _LAYER_COLORS.items()]
    points = (("voxel", _VOXEL_COLOR, "."), ("voxel moved in", _MOVED_COLOR, "D"), ("electrode", _ELECTRODE_COLOR, "o"))
    marks += [Line2D([], [], color=color, label=name, marker=mark, linestyle="") for name, color, mark in points]
    figure.legend(handles=marks, loc="lower center", ncols=len(marks), frameon=False, labelcolor=[TEXT], fontsize=11)


def save_fit(path: Path, fit: Fit, volume: Path) -> None:
    """Write the picture of a fit as a PNG, with the MRI in the file `volume` behind its cuts."""
    figure = Figure((12.8, 9.2), facecolor=BACKGROUND)
    figure.text(0.02, 0.955, f"The head of {fit.head.name}", color=TEXT, size=20, weight="bold", parse_math=False)
    figure.text(0.02, 0.935, "\n".join(fit.sentences()), color=DIM, size=12, va="top", linespacing=1.5)
    plots = figure.subplots(2, 3, gridspec_kw={"left": 0.02, "right": 0.98, "top": 0.88, "bottom": 0.05, "hspace": 0})
    mri = _read_mri(volume)
    (cut,) = transform(fit.head.from_mni, _CUT_MNI)
    middle = (fit.head.scalp.vertices.min(0) + fit.head.scalp.vertices.max(0)) / 2
    for (upper, lower), (across, up, left, right) in zip(plots.T, _VIEWS, strict=True):
        plane = [across, up]
        if mri is not None:
            _draw_mri(upper, mri, cut, plane)
        _draw_cut(upper, fit, cut, plane)
        _draw_cap(lower, fit, plane)
        _frame(upper, middle[plane], left, right)
        _frame(lower, middle[plane], left, right)
    _add_legend(figure)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)
