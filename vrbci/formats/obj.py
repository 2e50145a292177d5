"""Wavefront OBJ meshes. Only their shape is read."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats.text import check_file, open_text

_Point = tuple[float, float, float]


def read_obj(path: Path) -> np.ndarray:
    """Read a mesh as triangles, shape (triangles, corners, 3). Polygons are split into fans."""
    check_file(path, limits.MESH_BYTES, "mesh")
    vertices: list[_Point] = []
    triangles: list[list[_Point]] = []
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            words = line.partition("#")[0].split()
            if not words:
                continue
            try:
                if words[0] == "v":
                    vertices.append(_parse_vertex(words[1:]))
                elif words[0] == "f":
                    triangles += _parse_face(words[1:], vertices)
            except (ValueError, IndexError):
                raise UserError(
                    f"{path}, line {number}: '{line.strip()[:40]}' is no valid vertex or face. Export the OBJ again."
                ) from None
            if len(triangles) > limits.MESH_TRIANGLES:
                raise UserError(f"{path} has more than {limits.MESH_TRIANGLES:,} triangles, the limit. Simplify it.")
    if not triangles or not np.isfinite(triangles).all():
        raise UserError(f"{path} holds no usable faces. Export it as a Wavefront OBJ mesh.")
    return np.array(triangles)


def _parse_vertex(words: list[str]) -> _Point:
    x, y, z = (float(word.replace(",", ".")) for word in words[:3])
    return x, y, z


def _parse_face(words: list[str], vertices: list[_Point]) -> list[list[_Point]]:
    corners = [_find_vertex(int(word.partition("/")[0]), vertices) for word in words]
    return [[corners[0], second, third] for second, third in pairwise(corners[1:])]


def _find_vertex(index: int, vertices: list[_Point]) -> _Point:
    """Look up an index that counts from 1 or, if it is negative, back from the latest vertex."""
    if index == 0:
        raise IndexError("there is no vertex 0")
    if index > 0:
        return vertices[index - 1]
    return vertices[index]
