"""Electrode positions, in any units and axes, fitted to the template head."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vrbci import limits
from vrbci.errors import UserError, first_line, listing
from vrbci.formats import text
from vrbci.formats.electrode_files import Points, parse_electrodes
from vrbci.head.caps import CAPS
from vrbci.head.models.spheres import from_sphere, to_sphere
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage, standard_labels, template_positions

if TYPE_CHECKING:
    from mne.channels import DigMontage

_MNE_SUFFIXES = (".fif", ".fif.gz")
# Nasion, left ear and right ear: their spellings, and where they are on the template, in mm.
_LANDMARKS = {
    ("nz", "nas", "nasion", "fidnz"): (0.0, 86.8, -40.0),
    ("lpa", "fidt9"): (-86.1, -20.0, -48.0),
    ("rpa", "fidt10"): (85.8, -20.0, -48.0),
}
_FEWEST_POSITIONS = 3
_FEWEST_FOR_OUTLIERS = 9
_OUTLIER_DISTANCE = 3  # in median distances from the middle
_FEWEST_KNOWN_LABELS = 6
# In radii of the head.
_WORST_MISFIT = 0.3
_SAME_PLACE = 0.06
_LIFT = (0, 0, 0.05)


def load_montage(name_or_path: str) -> Montage:
    """Load electrode positions and put them on the template's scalp.

    Parameters
    ----------
    name_or_path : str
        A known cap, one of MNE's montages, an electrode file in any unit, or a FIF file with positions.

    Returns
    -------
    Montage
        With positions in MNI millimetres.
    """
    path = Path(name_or_path)
    if not path.exists():
        if name_or_path.lower() in CAPS:
            return Montage.from_labels(CAPS[name_or_path.lower()])
        if not path.suffix[1:].isalpha():
            return _fit_to_template(*_mne_montage(name_or_path))
    try:
        if path.name.lower().endswith(_MNE_SUFFIXES):
            labels, points = _read_fif_points(path)
        else:
            labels, points = parse_electrodes(text.read_small_text(path, "electrode file"))
        if not _FEWEST_POSITIONS <= len(labels) <= 2 * limits.CHANNELS:
            raise ValueError(f"it holds {len(labels)} positions")
        return _fit_to_template(labels, points)
    except (ValueError, IndexError, SyntaxError, np.linalg.LinAlgError) as error:
        raise UserError(
            f"Cannot read electrodes from {path}: {first_line(error)}. Give a row of name, x, y, z for each."
        ) from error


def place_own_positions(labels: list[str], points: np.ndarray) -> np.ndarray:
    """Put the positions that a recording holds on the template's scalp.

    Parameters
    ----------
    labels : list of str
    points : ndarray, shape (electrodes, 3)
        With x to the right and y to the nose, in any unit. NaN or zero where there is none.

    Returns
    -------
    ndarray, shape (electrodes, 3)
        In MNI millimetres. All NaN if they are too few to show a head, or only repeat the template.

    Raises
    ------
    ValueError
        If they do not form a head, or do not fit their labels.
    """
    positions = np.full(points.shape, np.nan)
    found = np.isfinite(points).all(1) & points.any(1)
    if len(np.unique(points[found], axis=0)) < FEWEST_FOR_INVERSE:
        return positions
    rows = [row for row in np.flatnonzero(found) if not any(labels[row].lower() in names for names in _LANDMARKS)]
    own = _fit_to_template([labels[row] for row in rows], points[rows])
    template = Montage.from_labels(own.labels)
    if template.placed.all():
        shifts = to_sphere(own.positions, project=True) - to_sphere(template.positions, project=True)
        if np.linalg.norm(shifts, axis=1).max() < _SAME_PLACE:
            return positions
    positions[rows] = own.positions
    return positions


def _read_fif_points(path: Path) -> Points:
    """Read the electrodes of a FIF recording, or of a FIF file of digitized points."""
    import mne

    text.check_file(path, limits.RECORDING_BYTES, "electrode file")
    with mne.use_log_level("error"):
        try:
            try:
                montage = mne.io.read_info(path).get_montage()
            except ValueError:  # it holds no recording
                montage = mne.channels.read_dig_fif(path)
        except Exception as error:  # MNE fails in many ways on other kinds of FIF
            raise ValueError("it holds no electrode positions") from error
    if montage is None:
        raise ValueError("it holds no electrode positions")
    labels, points = _points_of(montage)
    points[~points.any(1)] = np.nan
    if np.isfinite(points).all(1).sum() < _FEWEST_POSITIONS + len(_LANDMARKS):
        raise ValueError("it holds too few electrode positions")
    return labels, points


def _mne_montage(name: str) -> Points:
    from mne.channels import get_builtin_montages, make_standard_montage

    known = {builtin.lower(): builtin for builtin in get_builtin_montages()}
    key = name.lower().replace("standard_", "colin27_")
    if key not in known:
        raise UserError(f"There is no montage or file '{name}'. Give a file, an MNE montage, or {listing(CAPS, 12)}.")
    return _points_of(make_standard_montage(known[key]))


def _points_of(montage: "DigMontage") -> Points:
    places = montage.get_positions()
    landmarks = {mark: places[mark] for mark in ("nasion", "lpa", "rpa") if places[mark] is not None}
    found = places["ch_pos"] | landmarks
    return list(found), np.array(list(found.values()), float).reshape(-1, 3)


def _fit_to_template(labels: list[str], points: np.ndarray) -> Montage:
    """Put points on the template's scalp.

    Labels that we know settle the axes. Failing that, landmarks do. Failing that, x is right and y the nose.
    """
    labels, points, landmarks = _separate_landmarks(labels, points)
    found = np.isfinite(points).all(1)
    _check_electrodes(labels, points, found)
    directions = _normalize(points - _sphere_centre(points[found]))
    names = standard_labels(labels)
    known = {row: name for row, name in enumerate(names) if name and found[row]}
    if len(known) >= _FEWEST_KNOWN_LABELS:
        directions = _align_by_labels(directions, known)
    else:
        directions = _align_by_landmarks(directions, landmarks)
    spelled = tuple(name or label for name, label in zip(names, labels, strict=True))
    return Montage(spelled, from_sphere(_normalize(directions)))


def _separate_landmarks(labels: list[str], points: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Give the electrodes' labels and points, and the points of whichever landmarks are there."""
    landmark_rows = []
    for spellings in _LANDMARKS:
        matches = [row for row, label in enumerate(labels) if label.lower() in spellings]
        landmark_rows += matches[:1]
    rows = [row for row in range(len(labels)) if row not in landmark_rows]
    return [labels[row] for row in rows], points[rows], points[landmark_rows]


def _check_electrodes(labels: list[str], points: np.ndarray, found: np.ndarray) -> None:
    if not all(labels):
        raise ValueError("an electrode has no name")
    distances = np.linalg.norm(points - np.median(points[found], axis=0), axis=1)
    far = found & (distances > _OUTLIER_DISTANCE * np.median(distances[found]))
    if far.any() and found.sum() >= _FEWEST_FOR_OUTLIERS:
        raise ValueError(f"'{labels[int(far.argmax())][:20]}' lies far from the head that the others form")


def _normalize(points: np.ndarray) -> np.ndarray:
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _sphere_centre(points: np.ndarray) -> np.ndarray:
    """Fit a sphere by least squares: |p|² = 2 p·centre + constant."""
    design = np.c_[2 * points, np.ones(len(points))]
    return np.linalg.lstsq(design, np.square(points).sum(1))[0][:3]


def _align_by_labels(directions: np.ndarray, known: dict[int, str]) -> np.ndarray:
    """Apply the affine map that best brings the known rows to their labels' places on the template."""
    rows = list(known)
    wanted = to_sphere(np.array([template_positions()[name] for name in known.values()]), project=True)
    padded = np.c_[directions, np.ones(len(directions))]
    aligned = padded @ np.linalg.lstsq(padded[rows], wanted)[0]
    if np.median(np.linalg.norm(aligned[rows] - wanted, axis=1)) > _WORST_MISFIT:
        raise ValueError("its positions do not fit its labels")
    return aligned


def _align_by_landmarks(directions: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    if len(landmarks) == len(_LANDMARKS):
        directions = directions @ _head_axes(*landmarks).T
    template_axes = _head_axes(*np.array(list(_LANDMARKS.values())))
    return directions @ template_axes + _LIFT


def _head_axes(nasion: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Give unit vectors, one a row: toward the right ear, toward the nose, and up."""
    across = (right - left) / np.linalg.norm(right - left)
    forward = nasion - left - (nasion - left) @ across * across
    forward /= np.linalg.norm(forward)
    return np.array([across, forward, np.cross(across, forward)])
