"""Electrode files, in any units and axes, fitted to the template head."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from vrbci import limits
from vrbci.errors import UserError, first_line, listing
from vrbci.formats import text
from vrbci.head.caps import CAPS
from vrbci.head.models.spheres import from_sphere, to_sphere
from vrbci.head.montage import Montage, standard_labels, template_positions

Points = tuple[list[str], np.ndarray]

# Nasion, left ear and right ear: their spellings, and where they are on the template.
_LANDMARKS = {
    ("nz", "nas", "nasion", "fidnz"): (0.0, 86.8, -40.0),
    ("lpa", "fidt9"): (-86.1, -20.0, -48.0),
    ("rpa", "fidt10"): (85.8, -20.0, -48.0),
}
_NAME_COLUMNS = ("name", "label", "labels", "electrode", "channel", "site")


def load_montage(name_or_path: str) -> Montage:
    """A known cap, one of MNE's montages, or an electrode file."""
    path = Path(name_or_path)
    if not path.exists() and name_or_path.lower() in CAPS:
        return Montage.from_labels(CAPS[name_or_path.lower()])
    if not path.exists() and not path.suffix[1:].isalpha():
        return _fitted(*_builtin(name_or_path))
    content = text.read_small_text(path, "electrode file")
    try:
        labels, points = _parse(content)
        if not 3 <= len(labels) <= 2 * limits.CHANNELS:
            raise ValueError(f"it holds {len(labels)} positions")
        return _fitted(labels, points)
    except (ValueError, IndexError, SyntaxError, np.linalg.LinAlgError) as error:
        raise UserError(
            f"Cannot read electrodes from {path}: {first_line(error)}. Give a row of name, x, y, z for each."
        ) from error


def _builtin(name: str) -> Points:
    from mne.channels import get_builtin_montages, make_standard_montage

    known = {builtin.lower(): builtin for builtin in get_builtin_montages()}
    if (key := name.lower().replace("standard_", "colin27_")) not in known:
        raise UserError(f"There is no montage or file '{name}'. Give a file, an MNE montage, or {listing(CAPS, 12)}.")
    places = make_standard_montage(known[key]).get_positions()
    marks = {mark: places[mark] for mark in ("nasion", "lpa", "rpa") if places[mark] is not None}
    found = places["ch_pos"] | marks
    return list(found), np.array(list(found.values()))


def _parse(content: str) -> Points:
    if "<electrode" in content.lower():
        return _brainvision(content)
    if content.lstrip().startswith("["):
        return _openvibe(content)
    if re.search(r"^\s*positions\b", content, re.IGNORECASE | re.MULTILINE):
        return _asa(content)
    return _table(content.splitlines())


def _from_angles(from_top: np.ndarray, from_right: np.ndarray) -> np.ndarray:
    theta, phi = np.radians(from_top), np.radians(from_right)
    return np.c_[np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]


def _numbers(rows: list[list[str]]) -> np.ndarray:
    decimal = text.decimal_mark(cell for row in rows for cell in row)
    absent = ("", "n/a", "na")
    return np.array([[np.nan if c.lower() in absent else text.number(c, decimal) for c in row] for row in rows])


def _brainvision(content: str) -> Points:
    from defusedxml.ElementTree import fromstring

    electrodes = list(fromstring(content[content.index("<") :]).iter("Electrode"))
    electrodes = [item for item in electrodes if item.findtext("Number")] or electrodes  # not ground or reference
    rows = [[item.findtext(key, "").strip() for key in ("Name", "Theta", "Phi", "Radius")] for item in electrodes]
    theta, phi, radius = _numbers([row[1:] for row in rows]).T
    return [row[0] for row in rows], _from_angles(theta, phi) * np.where(radius == 0, np.nan, 1)[:, None]


def _openvibe(content: str) -> Points:
    names, axes, *rows = re.findall(r"\[([^\[\]]+)\]", content)
    labels, values = re.findall(r'"([^"]*)"', names), _numbers([row.split() for row in rows])
    if len(labels) != len(values):
        raise ValueError(f"it has {len(labels)} names for {len(values)} positions")
    spherical = "theta" in axes.lower()
    return labels, _from_angles(values[:, -2], values[:, -1]) if spherical else values


def _asa(content: str) -> Points:
    _, positions, names = re.split(r"^\s*(?:positions|labels)\b", content, maxsplit=2, flags=re.I | re.M)
    values = _numbers([line.rpartition(":")[2].split() for line in positions.splitlines() if line.strip()])
    labels = names.split()[: len(values)]
    if len(labels) != len(values):
        raise ValueError(f"it has {len(labels)} names for {len(values)} positions")
    return labels, values


def _table(lines: list[str]) -> Points:
    lines = [line for line in lines if not line.lstrip().startswith(("#", "//", "%"))]
    rows = [[cell.strip() for cell in row] for row in text.split_rows(lines, text.separator_of(lines))]
    rows = [row for row in rows if any(row)]
    start = next((i for i, row in enumerate(rows) if sum(map(text.is_number, row)) >= 2), None)
    if start is None:
        raise ValueError("no row holds coordinates")
    header = [re.sub(r"\s*[(\[].*", "", cell).lower() for cell in rows[start - 1]] if start else []
    named = next((header.index(name) for name in _NAME_COLUMNS if name in header), None)
    for axes in (("x", "y", "z"), ("theta", "phi")):
        if named is not None and set(axes) <= set(header):
            body = [row + [""] * len(header) for row in rows[start:] if re.search(r"\w", "".join(row))]
            values = _numbers([[row[header.index(axis)] for axis in axes] for row in body])
            if "sph_theta" in header:  # EEGLAB: x toward the nose, y toward the left ear
                values = values[:, [1, 0, 2]] * [-1, 1, 1]
            return [row[named] for row in body], values if len(axes) == 3 else _from_angles(*values.T)
    body = [[cell for cell in row if cell] for row in rows[start:]]
    if odd := [row for row in body if len(row) != len(body[0])]:
        raise ValueError(f"the row '{' '.join(odd[0])[:40]}' differs from the others")
    named = next((i for i, cell in enumerate(body[0]) if not text.is_number(cell)), None)
    if named is None:
        raise ValueError("the electrodes have no names")
    labels, values = [row[named] for row in body], _numbers([row[:named] + row[named + 1 :] for row in body])
    numbered = bool(np.all(np.diff(values[:, 0]) >= 1) and np.all(values[:, 0] % 1 == 0))
    if numbered and values.shape[1] == 3:  # EEGLAB polar: an angle from the nose, and a radius of 0.5 at the ears
        return labels, _from_angles(180 * values[:, 2], 90 - values[:, 1])
    values = values[:, 1:] if numbered else values
    if values.shape[1] < 3:
        return labels, _from_angles(values[:, 0], values[:, 1])
    return labels, values[:, :3]


def _head_axes(nasion: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Rows: toward the right ear, toward the nose, and up."""
    across = (right - left) / np.linalg.norm(right - left)
    forward = nasion - left - (nasion - left) @ across * across
    forward /= np.linalg.norm(forward)
    return np.array([across, forward, np.cross(across, forward)])


def _fitted(labels: list[str], points: np.ndarray) -> Montage:
    """Labels that we know settle the axes; failing that landmarks do; failing that, x is right and y the nose."""
    lower = [label.lower() for label in labels]
    marks = [next((i for i, name in enumerate(lower) if name in spellings), None) for spellings in _LANDMARKS]
    landmarks = [points[i] for i in marks if i is not None]
    keep = [i for i in range(len(labels)) if i not in marks]
    labels, points = [labels[i] for i in keep], points[keep]
    names, found = standard_labels(labels), np.isfinite(points).all(1)
    reach = np.linalg.norm(points - np.median(points[found], axis=0), axis=1)
    if not all(labels):
        raise ValueError("an electrode has no name")
    if (far := found & (reach > 3 * np.median(reach[found]))).any() and found.sum() > 8:
        raise ValueError(f"'{labels[int(far.argmax())][:20]}' lies far from the head that the others form")
    solution = np.linalg.lstsq(np.c_[2 * points[found], np.ones(found.sum())], np.square(points[found]).sum(1))[0]
    points = points - solution[:3]
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    known = [i for i, name in enumerate(names) if name and found[i]]
    if len(known) >= 6:
        wanted = to_sphere(np.array([template_positions()[names[i] or ""] for i in known]), project=True)
        padded = np.c_[points, np.ones(len(points))]
        points = padded @ np.linalg.lstsq(padded[known], wanted)[0]
        if np.median(np.linalg.norm(points[known] - wanted, axis=1)) > 0.3:
            raise ValueError("its positions do not fit its labels")
    else:
        with suppress(TypeError):  # fewer than three landmarks
            points = points @ _head_axes(*landmarks).T
        points = points @ _head_axes(*np.array(list(_LANDMARKS.values()))) + [0, 0, 0.05]
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return Montage(tuple(name or label for name, label in zip(names, labels, strict=True)), from_sphere(points))
