"""Geometry of the closed triangle meshes that bound a head's layers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_CANDIDATES = 16  # triangles, nearest by their centres, among which the closest point is sought
_RAYS_AT_ONCE = 32
_EDGE_TOLERANCE = 1e-9
_PUSHES = 6  # one push can bring a point too near another triangle


class Closest(NamedTuple):
    """For each of some points, the closest point of a mesh."""

    points: np.ndarray  # (points, 3)
    faces: np.ndarray  # (points,): the triangle that it lies in
    weights: np.ndarray  # (points, 3): of that triangle's corners


def _closest_weights(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Give the corners' weights, (..., 3), of each triangle's closest point; `corners` is (..., 3, 3)."""
    edges = corners[..., 1:, :] - corners[..., :1, :]
    offsets = (points - corners[..., 0, :])[..., None]
    along = np.linalg.solve(edges @ edges.swapaxes(-1, -2), edges @ offsets)[..., 0]
    best = np.concatenate([1 - along.sum(-1, keepdims=True), along], axis=-1)
    # Where the foot of the perpendicular misses the triangle, the closest point is on an edge.
    best_distance = np.where((best >= 0).all(-1), 0, np.inf)
    for start, end in ((0, 1), (1, 2), (2, 0)):
        edge = corners[..., end, :] - corners[..., start, :]
        offset = points - corners[..., start, :]
        share = np.clip(np.vecdot(offset, edge) / np.vecdot(edge, edge), 0, 1)
        distance = np.linalg.norm(offset - share[..., None] * edge, axis=-1)
        weights = np.zeros_like(best)
        weights[..., start] = 1 - share
        weights[..., end] = share
        best = np.where((distance < best_distance)[..., None], weights, best)
        best_distance = np.minimum(distance, best_distance)
    return best


@dataclass(frozen=True, eq=False)
class Mesh:
    """A closed surface, whose triangles run anticlockwise as seen from outside.

    Attributes
    ----------
    vertices : ndarray, shape (vertices, 3)
        In millimetres.
    faces : ndarray of int, shape (triangles, 3)
    """

    vertices: np.ndarray
    faces: np.ndarray

    def area_vectors(self) -> np.ndarray:
        """Give each triangle's outward normal, as long as its area."""
        a, b, c = self.vertices[self.faces.T]
        return np.cross(b - a, c - a) / 2

    def normals(self) -> np.ndarray:
        """Give each triangle's outward unit normal."""
        vectors = self.area_vectors()
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def closest(self, points: np.ndarray) -> Closest:
        """Find the point of the surface that is closest to each of `points`, (points, 3)."""
        corners = self.vertices[self.faces]
        centres = corners.mean(1)
        nearness = np.square(centres).sum(1) - 2 * points @ centres.T
        candidates = np.argpartition(nearness, _CANDIDATES, axis=1)[:, :_CANDIDATES]
        weights = _closest_weights(points[:, None], corners[candidates])
        feet = np.einsum("pck,pckx->pcx", weights, corners[candidates])
        best = np.linalg.norm(feet - points[:, None], axis=2).argmin(1)
        rows = np.arange(len(points))
        return Closest(feet[rows, best], candidates[rows, best], weights[rows, best])

    def heights(self, points: np.ndarray) -> np.ndarray:
        """Measure how far each point is outside the surface, in mm. It is negative inside."""
        closest = self.closest(points)
        offsets = points - closest.points
        return np.linalg.norm(offsets, axis=1) * np.sign(np.vecdot(offsets, self.normals()[closest.faces]))

    def pull_inside(self, points: np.ndarray, margin: float) -> np.ndarray:
        """Move the points that are outside, or less than `margin` mm inside, the shortest way to that depth."""
        points = points.copy()
        shallow = np.arange(len(points))
        for _ in range(_PUSHES):
            shallow = shallow[self.heights(points[shallow]) > -0.99 * margin]
            closest = self.closest(points[shallow])
            points[shallow] = closest.points - margin * self.normals()[closest.faces]
        return points

    def reach(self, centre: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Measure how far rays from `centre` go before they leave the surface; infinite where they never do."""
        corners = self.vertices[self.faces] - centre
        # A ray meets a triangle where it is a sum of the corners with no negative weight.
        to_weights = np.linalg.pinv(corners.swapaxes(1, 2))
        reaches = []
        for start in range(0, len(directions), _RAYS_AT_ONCE):
            weights = to_weights @ directions[start : start + _RAYS_AT_ONCE].T
            meets = (weights >= -_EDGE_TOLERANCE).all(1)
            reaches.append(np.where(meets, weights.sum(1), 0).max(0))
        with np.errstate(divide="ignore"):
            return 1 / np.concatenate(reaches)


def unit_sphere(count: int) -> Mesh:
    """Make a sphere of radius 1 from `count` evenly spread vertices, on a Fibonacci spiral."""
    from scipy.spatial import ConvexHull

    heights = 1 - (2 * np.arange(count) + 1) / count
    turns = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    widths = np.sqrt(1 - heights**2)
    vertices = np.c_[widths * np.cos(turns), widths * np.sin(turns), heights]
    faces = ConvexHull(vertices).simplices
    inward = np.linalg.det(vertices[faces]) < 0
    faces[inward] = faces[inward, ::-1]
    return Mesh(vertices, faces)


def transform(affine: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Apply a 4×4 affine matrix to points, (points, 3)."""
    return points @ affine[:3, :3].T + affine[:3, 3]
