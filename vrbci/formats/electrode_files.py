"""The text of electrode files, parsed into labels and points in the file's own units and axes."""

import re

import numpy as np

from vrbci.formats import text

# Labels, and their points with shape (electrodes, 3). A point is NaN where the file gives none.
Points = tuple[list[str], np.ndarray]

_NAME_COLUMNS = ("name", "label", "labels", "electrode", "channel", "site")
_CARTESIAN_COLUMNS = ("x", "y", "z")
_ANGLE_COLUMNS = ("theta", "phi")
_ABSENT = ("", "n/a", "na")


def parse_electrodes(content: str) -> Points:
    """Parse a BrainVision, OpenViBE or ASA file, or a table with a row for each electrode."""
    if "<electrode" in content.lower():
        return _parse_brainvision(content)
    if content.lstrip().startswith("["):
        return _parse_openvibe(content)
    if re.search(r"^\s*positions\b", content, re.IGNORECASE | re.MULTILINE):
        return _parse_asa(content)
    return _parse_table(content.splitlines())


def _from_angles(from_top: np.ndarray, from_right: np.ndarray) -> np.ndarray:
    """Turn angles in degrees into points on the unit sphere."""
    theta = np.radians(from_top)
    phi = np.radians(from_right)
    return np.c_[np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]


def _parse_cell(cell: str, decimal: str) -> float:
    if cell.lower() in _ABSENT:
        return np.nan
    return text.number(cell, decimal)


def _parse_numbers(rows: list[list[str]]) -> np.ndarray:
    decimal = text.decimal_mark(cell for row in rows for cell in row)
    return np.array([[_parse_cell(cell, decimal) for cell in row] for row in rows])


def _check_counts(labels: list[str], values: np.ndarray) -> None:
    if len(labels) != len(values):
        raise ValueError(f"it has {len(labels)} names for {len(values)} positions")


def _parse_brainvision(content: str) -> Points:
    from defusedxml.ElementTree import fromstring

    listed = list(fromstring(content[content.index("<") :]).iter("Electrode"))
    numbered = [item for item in listed if item.findtext("Number")]  # ground and reference have no number
    electrodes = numbered or listed
    labels = [item.findtext("Name", "").strip() for item in electrodes]
    rows = [[item.findtext(key, "").strip() for key in ("Theta", "Phi", "Radius")] for item in electrodes]
    theta, phi, radius = _parse_numbers(rows).T
    points = _from_angles(theta, phi)
    points[radius == 0] = np.nan
    return labels, points


def _parse_openvibe(content: str) -> Points:
    names, axes, *rows = re.findall(r"\[([^\[\]]+)\]", content)
    labels = re.findall(r'"([^"]*)"', names)
    values = _parse_numbers([row.split() for row in rows])
    _check_counts(labels, values)
    if "theta" in axes.lower():
        return labels, _from_angles(values[:, -2], values[:, -1])
    return labels, values


def _parse_asa(content: str) -> Points:
    _, positions, names = re.split(r"^\s*(?:positions|labels)\b", content, maxsplit=2, flags=re.I | re.M)
    values = _parse_numbers([line.rpartition(":")[2].split() for line in positions.splitlines() if line.strip()])
    labels = names.split()[: len(values)]
    _check_counts(labels, values)
    return labels, values


def _parse_table(lines: list[str]) -> Points:
    header, body = _split_table(lines)
    name_column = next((header.index(name) for name in _NAME_COLUMNS if name in header), None)
    for axes in (_CARTESIAN_COLUMNS, _ANGLE_COLUMNS):
        if name_column is not None and set(axes) <= set(header):
            return _parse_named_columns(header, body, name_column, axes)
    return _parse_unnamed_columns(body)


def _split_table(lines: list[str]) -> tuple[list[str], list[list[str]]]:
    """Give the column names, in lower case and without units, and the rows from the first coordinates on."""
    lines = [line for line in lines if not line.lstrip().startswith(("#", "//", "%"))]
    rows = [[cell.strip() for cell in row] for row in text.split_rows(lines, text.separator_of(lines))]
    rows = [row for row in rows if any(row)]
    start = next((index for index, row in enumerate(rows) if sum(map(text.is_number, row)) >= 2), None)
    if start is None:
        raise ValueError("no row holds coordinates")
    if start == 0:
        return [], rows
    header = [re.sub(r"\s*[(\[].*", "", cell).lower() for cell in rows[start - 1]]
    return header, rows[start:]


def _parse_named_columns(header: list[str], body: list[list[str]], name_column: int, axes: tuple[str, ...]) -> Points:
    padding = [""] * len(header)
    rows = [row + padding for row in body if re.search(r"\w", "".join(row))]
    labels = [row[name_column] for row in rows]
    columns = [header.index(axis) for axis in axes]
    values = _parse_numbers([[row[column] for column in columns] for row in rows])
    if "sph_theta" in header:  # EEGLAB: x toward the nose, y toward the left ear
        values = values[:, [1, 0, 2]] * [-1, 1, 1]
    if axes == _ANGLE_COLUMNS:
        return labels, _from_angles(*values.T)
    return labels, values


def _parse_unnamed_columns(body: list[list[str]]) -> Points:
    """Tell the columns by what they hold: a name, perhaps a serial number, and angles or coordinates."""
    rows = [[cell for cell in row if cell] for row in body]
    for row in rows:
        if len(row) != len(rows[0]):
            raise ValueError(f"the row '{' '.join(row)[:40]}' differs from the others")
    name_column = next((column for column, cell in enumerate(rows[0]) if not text.is_number(cell)), None)
    if name_column is None:
        raise ValueError("the electrodes have no names")
    labels = [row[name_column] for row in rows]
    values = _parse_numbers([row[:name_column] + row[name_column + 1 :] for row in rows])
    is_numbered = np.all(np.diff(values[:, 0]) >= 1) and np.all(values[:, 0] % 1 == 0)
    if is_numbered:
        values = values[:, 1:]
        if values.shape[1] == 2:  # EEGLAB polar: an angle from the nose, and a radius of 0.5 at the ears
            return labels, _from_angles(180 * values[:, 1], 90 - values[:, 0])
    if values.shape[1] < 3:
        return labels, _from_angles(values[:, 0], values[:, 1])
    return labels, values[:, :3]
