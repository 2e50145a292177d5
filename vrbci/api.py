"""The functions of the public API that are not another module's own. docs/python.md lists all of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vrbci.analysis import localize as offline
from vrbci.analysis.evoked.query import EventQuery
from vrbci.analysis.evoked.reading import read_trials
from vrbci.analysis.evoked.result import EventMap
from vrbci.analysis.evoked.sources import map_trials, usual_regularization
from vrbci.engine.snapshot import BrainMap
from vrbci.engine.stages.source_map import MapSettings
from vrbci.errors import UserError
from vrbci.formats import recording
from vrbci.formats.channels import ReadOptions
from vrbci.head.grid import load_grid
from vrbci.head.models.choice import HeadChoice, load_head, montage_lead_field
from vrbci.head.montage import Montage

if TYPE_CHECKING:
    import mne
    from PIL.Image import Image


def lead_field(montage: Montage, head: HeadChoice = "spheres") -> np.ndarray:
    """Compute what each electrode sees of a dipole at each voxel.

    Parameters
    ----------
    montage : Montage
        Every electrode needs a position.
    head : str or Path
        "spheres", "template", or a person's own `.vrhead` file.

    Returns
    -------
    ndarray, shape (channels, 2394, 3)
        µV for 1 nA·m along x, y and z.
    """
    if not montage.placed.all():
        raise UserError(f"No position is known for {montage.names(~montage.placed)[0]}. Use 10-05 labels.")
    return montage_lead_field(load_head(head), montage)


def read_recording(
    path: str | Path,
    channels: Sequence[str] = (),
    montage: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    pick: Sequence[str] = (),
) -> recording.Recording:
    """Open a file of any supported format. The options are those of the command line.

    Parameters
    ----------
    path : str or Path
    channels : sequence of str
        The channels' names in order, where the file has none or wrong ones.
    montage : str, optional
        A cap's name, or a file of positions.
    rate : float, optional
        In Hz, in place of the file's.
    unit : str, optional
        The unit of the file's numbers, in place of what it says.
    pick : sequence of str
        Keep only these channels.

    Returns
    -------
    Recording
        With `rate`, `montage`, `samples`, `events`, and `read(start, stop)` for (channels, samples) in µV.
    """
    return recording.read_recording(path, ReadOptions(tuple(channels), montage, rate, unit, tuple(pick)))


def localize(
    source: recording.Recording | str | Path,
    band: tuple[float, float] = (8, 13),
    method: str = "sloreta",
    baseline: recording.Recording | str | Path | None = None,
    clean: str = "eyes",
    head: HeadChoice = "spheres",
) -> np.ndarray:
    """Map a recording's mean activity in one band.

    Parameters
    ----------
    source : Recording or path
    band : (float, float)
        In Hz.
    method : str
        The inverse, as for `Inverse`.
    baseline : Recording or path, optional
        What to compare with.
    clean : {"eyes", "none"}
        Whether blinks and glances are removed, where the cap allows.
    head : str or Path
        "spheres", "template", or a person's own `.vrhead` file.

    Returns
    -------
    ndarray, shape (2394,)
        The activity at each voxel or, against a baseline, its change in dB.
    """
    if isinstance(source, str | Path):
        source = read_recording(source)
    if isinstance(baseline, str | Path):
        baseline = read_recording(baseline)
    settings = MapSettings((band[0], band[1]), method, head=load_head(head))
    return offline.localize(source, settings, baseline, clean=clean).values


def localize_events(
    sources: recording.Recording | str | Path | Sequence[recording.Recording | str | Path],
    event: str | tuple[str, str] | None = None,
    window: tuple[float, float] | None = None,
    band: tuple[float, float] | None = None,
    baseline: tuple[float, float] | None = None,
    method: str = "sloreta",
    regularization: float | None = None,
    clean: str = "eyes",
    head: HeadChoice = "spheres",
) -> EventMap:
    """Find the sources of the response to an event through time, and test them.

    Parameters
    ----------
    sources : Recording or path, or several
        One person's continuous EEG, epochs or averages.
    event : str or (str, str), optional
        A marker's name, or two for the first less the second. A file of averages needs none.
    window : (float, float), optional
        Where to look, in seconds from the event.
    band : (float, float), optional
        In Hz. With it, the change in this band's power is mapped, and not the average.
    baseline : (float, float), optional
        In seconds from the event. By default it lies just before it.
    method : str
        The inverse, as for `Inverse`.
    regularization : float, optional
        By default 1/9 for an average, and 0.01 for power.
    clean : {"eyes", "none"}
        Whether blinks and glances are removed, where the cap allows.
    head : str or Path
        "spheres", "template", or a person's own `.vrhead` file.

    Returns
    -------
    EventMap
        With `times`, `values` of shape (2394, times), `painted` for what the test supports, and `peak`.
    """
    if isinstance(sources, recording.Recording | str | Path):
        sources = [sources]
    recordings = [read_recording(source) if isinstance(source, str | Path) else source for source in sources]
    events = (event,) if isinstance(event, str) else tuple(event or ())
    query = EventQuery(events, _pair(window), _pair(band), _pair(baseline))
    if regularization is None:
        regularization = usual_regularization(query)
    settings = MapSettings(method=method, regularization=regularization, head=load_head(head))
    return map_trials(read_trials(recordings, query, clean=clean), settings)


def _pair(values: Sequence[float] | None) -> tuple[float, float] | None:
    if values is None:
        return None
    if len(values) != 2:
        raise UserError(f"Expected a start and an end, not {len(values)} numbers.")
    return float(values[0]), float(values[1])


def _voxel_values(values: ArrayLike) -> np.ndarray:
    """Check that these are finite values with one row for each voxel."""
    array = np.asarray(values, float)
    voxels = len(load_grid())
    if array.shape[:1] != (voxels,) or not np.isfinite(array).all():
        raise UserError(f"Expected finite values for {voxels} voxels, not an array of shape {array.shape}.")
    return array


def picture(
    values: ArrayLike, title: str = "Source map", unit: str = "", size: tuple[int, int] = (1280, 720)
) -> "Image":
    """Draw a value for each voxel in the 3D head.

    Parameters
    ----------
    values : array, shape (2394,)
    title : str
    unit : str
        For the colour bar.
    size : (int, int)
        Width and height in pixels.

    Returns
    -------
    PIL.Image.Image
        A notebook shows it, and `.save` writes it.
    """
    from PIL.Image import fromarray

    from vrbci.render.core import gl

    gl.offscreen_canvas()  # chooses how GL is reached, so it comes before the views' imports
    from vrbci.render.core.loop import still
    from vrbci.render.views.still import StillView

    activity = _voxel_values(np.squeeze(values))
    focus = int(np.abs(activity).argmax())
    scale = max(abs(float(activity[focus])), 1e-30)
    signed = bool(activity.min() < 0)
    shown = BrainMap((0, 0), "", activity, scale, unit, signed, focus=focus, caption=title)
    return fromarray(still(lambda: StillView(shown), size))


def source_space() -> "mne.SourceSpaces":
    """Give the voxels as MNE's discrete source space, in MNI metres."""
    import mne

    metres = load_grid().mni / 1000
    upward = np.tile([0.0, 0, 1], (len(metres), 1))
    return mne.setup_volume_source_space("fsaverage", {"rr": metres, "nn": upward}, verbose="error")


def to_source_estimate(values: ArrayLike, rate: float = 1.0) -> "mne.VolSourceEstimate | mne.VolVectorSourceEstimate":
    """Hand values over to MNE, as an estimate over `source_space()`.

    Parameters
    ----------
    values : array, shape (2394,), (2394, times) or (2394, 3, times)
    rate : float
        Of the times, in Hz.

    Returns
    -------
    mne.VolSourceEstimate or mne.VolVectorSourceEstimate
    """
    import mne

    data = _voxel_values(values)
    if data.ndim == 1:
        data = data[:, None]
    estimate_class = mne.VolVectorSourceEstimate if data.ndim == 3 else mne.VolSourceEstimate
    return estimate_class(data, [np.arange(len(data))], 0.0, 1 / rate, "fsaverage")
