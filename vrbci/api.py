"""The functions of the public API that are not another module's own. docs/python.md lists all of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vrbci.analysis import localize as offline
from vrbci.engine.snapshot import BrainMap
from vrbci.engine.stages.source_map import MapSettings
from vrbci.errors import UserError
from vrbci.formats import recording
from vrbci.formats.channels import ReadOptions
from vrbci.head.grid import load_grid
from vrbci.head.models import spheres
from vrbci.head.montage import Montage


def lead_field(montage: Montage) -> np.ndarray:
    """µV at each electrode for 1 nA·m along x, y and z at each voxel: (channels, 2394, 3)."""
    if not montage.placed.all():
        raise UserError(f"No position is known for {montage.names(~montage.placed)[0]}. Use 10-05 labels.")
    return spheres.lead_field(montage.positions)


def read_recording(
    path: str | Path,
    channels: Sequence[str] = (),
    montage: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    pick: Sequence[str] = (),
) -> recording.Recording:
    """Open a file of any supported format. The options are those of the command line."""
    return recording.read_recording(path, ReadOptions(tuple(channels), montage, rate, unit, tuple(pick)))


def localize(
    source: Any, band: tuple[float, float] = (8, 13), method: str = "sloreta", baseline: Any = None
) -> np.ndarray:
    """A recording's mean activity at each voxel or, against a baseline, its change in dB. Both may be paths."""
    source, baseline = (read_recording(each) if isinstance(each, str | Path) else each for each in (source, baseline))
    return offline.localize(source, MapSettings((band[0], band[1]), method), baseline).values


def _voxelwise(values: Any) -> np.ndarray:
    if np.shape(values)[:1] != (len(load_grid()),) or not np.isfinite(values).all():
        raise UserError(
            f"Expected finite values for {len(load_grid())} voxels, not an array of shape {np.shape(values)}."
        )
    return np.asarray(values, float)


def picture(values: Any, title: str = "Source map", unit: str = "", size: tuple[int, int] = (1280, 720)) -> Any:
    """A value for each voxel, in the 3D head, as a Pillow image. A notebook shows it; `.save` writes it."""
    from PIL import Image

    from vrbci.render.core import gl

    gl.offscreen_canvas()
    from vrbci.render.core.loop import still
    from vrbci.render.views.still import StillView

    values = _voxelwise(np.squeeze(values))
    scale, focus = max(float(np.abs(values).max()), 1e-30), int(np.abs(values).argmax())
    shown = BrainMap((0, 0), "", values, scale, unit, bool(values.min() < 0), focus=focus, caption=title)
    return Image.fromarray(still(lambda: StillView(shown), size))


def source_space() -> Any:
    """The voxels as MNE's discrete source space, in MNI metres."""
    import mne

    mni = load_grid().mni
    return mne.setup_volume_source_space(
        "fsaverage", {"rr": mni / 1000, "nn": np.tile([0.0, 0, 1], (len(mni), 1))}, verbose="error"
    )


def to_source_estimate(values: Any, rate: float = 1.0) -> Any:
    """(2394,), (2394, times) or (2394, 3, times), as MNE's estimate over `source_space()`."""
    import mne

    values = _voxelwise(values)
    kind = mne.VolVectorSourceEstimate if values.ndim == 3 else mne.VolSourceEstimate
    return kind(values[:, None] if values.ndim == 1 else values, [np.arange(len(values))], 0.0, 1 / rate, "fsaverage")
