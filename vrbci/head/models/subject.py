"""A person's own head, from a FreeSurfer subject's folder and MNE's files."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vrbci.errors import UserError, first_line
from vrbci.head.grid import load_grid
from vrbci.head.mesh import Mesh, transform
from vrbci.head.models.layers import LAYERS, LayeredHead, check_on_scalp
from vrbci.head.models.solving import solve_head
from vrbci.head.montage import standard_labels

_VOLUMES = ("T1.mgz", "orig.mgz")
_MOST_OUTSIDE = 0.3  # of the voxels. A good transform leaves about a tenth outside the inner skull.
_SKULL_SPAN_MM = (80.0, 260.0)
_BETWEEN_EARS = (0.0, -20.0, -50.0)  # in MNI millimetres
_LARGEST_SHIFT_MM = 40.0
_LARGEST_TURN_DEGREES = 40.0


@dataclass(frozen=True, eq=False)
class Subject:
    """What a subject's folder says of a head, in the millimetres of FreeSurfer's surfaces.

    Attributes
    ----------
    folder : Path
    layers : tuple of Mesh
        The inner skull, the outer skull and the scalp.
    from_mni : ndarray, shape (4, 4)
    volume : Path
        The MRI.
    """

    folder: Path
    layers: tuple[Mesh, ...]
    from_mni: np.ndarray
    volume: Path


def _in_millimetres(affine: np.ndarray) -> np.ndarray:
    scaled = np.array(affine, float)
    scaled[:3, 3] *= 1000
    return scaled


def _read_layer(folder: Path, name: str) -> Mesh:
    import mne

    path = folder / "bem" / f"{name}.surf"
    if not path.is_file():
        raise UserError(f"{folder} lacks bem/{name}.surf. Make the three layers with mne watershed_bem.")
    try:
        vertices, faces = mne.read_surface(path, verbose="error")
        span = np.ptp(vertices[faces.ravel()], axis=0)
        if not _SKULL_SPAN_MM[0] < span.min() < _SKULL_SPAN_MM[1]:
            raise ValueError("it has no head's size in millimetres")
    except Exception as error:  # the reader fails in many ways on a damaged file
        raise UserError(f"Cannot read {path}: {first_line(error)}. Make it again with mne watershed_bem.") from error
    return Mesh(vertices, faces)


def _read_from_mni(folder: Path) -> np.ndarray:
    import mne

    path = folder / "mri" / "transforms" / "talairach.xfm"
    if not path.is_file():
        raise UserError(f"{folder} lacks mri/transforms/talairach.xfm. Run FreeSurfer's recon-all, which makes it.")
    try:
        whole = folder.resolve()
        from_mni = np.linalg.inv(_in_millimetres(mne.read_talxfm(whole.name, whole.parent, verbose="error")["trans"]))
        if not 0.1 < np.linalg.det(from_mni) < 10:
            raise ValueError("it does not keep a head's size")
    except Exception as error:  # as above
        raise UserError(
            f"Cannot read {path} with its MRI: {first_line(error)}. Copy them again from FreeSurfer's output."
        ) from error
    return from_mni


def read_subject(folder: Path) -> Subject:
    """Read a subject's layers and MNI transform, and refuse a folder that lacks any of them."""
    if not folder.is_dir():
        raise UserError(f"There is no folder {folder}. Give a FreeSurfer subject's folder, which holds bem and mri.")
    layers = tuple(_read_layer(folder, name) for name in LAYERS)
    volumes = [folder / "mri" / name for name in _VOLUMES if (folder / "mri" / name).is_file()]
    if not volumes:
        raise UserError(f"{folder} lacks mri/T1.mgz, which places the surfaces. Copy it from FreeSurfer's output.")
    from_mni = _read_from_mni(folder)
    outside = np.mean(layers[0].heights(transform(from_mni, load_grid().mni[::8])) > 0)
    if outside > _MOST_OUTSIDE:
        raise UserError(
            f"The talairach.xfm of {folder} puts {outside:.0%} of the brain outside the inner skull. "
            "Check that transform and the layers in FreeSurfer."
        )
    return Subject(folder, layers, from_mni, volumes[0])


def read_alignment(path: Path) -> np.ndarray:
    """Read MNE's transform between a digitizer's head frame and the MRI, as a 4×4 matrix toward the MRI, in mm."""
    import mne
    from mne.io.constants import FIFF

    if not path.is_file():
        raise UserError(f"There is no file {path}. Give the -trans.fif that mne coreg saves.")
    try:
        stored = mne.read_trans(path, verbose="error")
        frames = (stored["from"], stored["to"])
        affine = _in_millimetres(stored["trans"])
        if set(frames) != {FIFF.FIFFV_COORD_HEAD, FIFF.FIFFV_COORD_MRI} or not 0.1 < np.linalg.det(affine) < 10:
            raise ValueError("it joins other frames")
    except Exception as error:  # MNE fails in many ways on other kinds of file
        raise UserError(
            f"{path} holds no transform between head and MRI. Give the -trans.fif that mne coreg saves."
        ) from error
    return affine if frames[0] == FIFF.FIFFV_COORD_HEAD else np.linalg.inv(affine)


def read_electrodes(path: Path) -> dict[str, np.ndarray]:
    """Read the digitized electrodes of a FIF recording, by their usual labels, in the head frame's millimetres."""
    import mne

    if not path.is_file():
        raise UserError(f"There is no file {path}. Give a FIF recording with digitized electrodes.")
    try:
        with mne.use_log_level("error"):
            places = mne.io.read_info(path).get_montage().get_positions()["ch_pos"]
        labels = [label for label, place in places.items() if np.isfinite(place).all() and place.any()]
        if not labels:
            raise ValueError("no positions")
    except Exception as error:  # as above
        raise UserError(f"{path} holds no digitized electrodes. Give a FIF recording that has them.") from error
    return {usual or own: 1000 * places[own] for usual, own in zip(standard_labels(labels), labels, strict=True)}


def make_own_head(subject: Subject, alignment: Path | None = None, electrodes: Path | None = None) -> LayeredHead:
    """Make a person's own head. Everything is checked before the slow solving.

    Parameters
    ----------
    subject : Subject
    alignment : Path, optional
        MNE's `-trans.fif`. With it, the head uses the digitized positions of any recording that has them.
    electrodes : Path, optional
        A FIF file with digitized electrodes, which are kept by label for sources that have none.

    Returns
    -------
    LayeredHead
    """
    from_digitizer = None
    kept = {}
    if alignment is not None:
        from_digitizer = read_alignment(alignment)
        _check_alignment(subject, from_digitizer)
    if electrodes is not None:
        # Fitting them to the scalp by machine can slide a whole cap by a centimetre, and still look perfect.
        if from_digitizer is None:
            raise UserError("Digitized electrodes must be aligned with the MRI. Do it in mne coreg, and give --trans.")
        kept = {label: transform(from_digitizer, place) for label, place in read_electrodes(electrodes).items()}
        check_on_scalp(subject.layers[-1], list(kept), np.array(list(kept.values())))
    head = solve_head(subject.folder.resolve().name, subject.layers, subject.from_mni)
    return replace(head, from_digitizer=from_digitizer, electrodes=kept)


def _check_alignment(subject: Subject, from_digitizer: np.ndarray) -> None:
    """Refuse a transform that would put any cap off this scalp. The head frame's origin is between the ears."""
    to_mni = np.linalg.inv(subject.from_mni) @ from_digitizer
    shift = np.linalg.norm(to_mni[:3, 3] - _BETWEEN_EARS)
    axes = to_mni[:3, :3] / np.linalg.norm(to_mni[:3, :3], axis=0)
    turn = np.degrees(np.arccos(np.clip(np.diag(axes).min(), -1, 1)))
    if shift > _LARGEST_SHIFT_MM or turn > _LARGEST_TURN_DEGREES:
        raise UserError(
            f"The transform would put electrodes far off the scalp: it misses the ears by {shift:.0f} mm and "
            f"{turn:.0f}°. Give the -trans.fif that mne coreg saved for this person."
        )
