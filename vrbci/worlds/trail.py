"""The map of an assisted walk: a chain of forks, whose two ways each pass a sight and then meet again.

The two ways are mirror images, and neither is a dead end. So the map cannot tell which one a person wants.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vrbci.worlds.props import Point, Pose

LEFT = 0
RIGHT = 1
SIDES = (LEFT, RIGHT)
FORK_METRES = 34.0  # from one fork to the next, down the middle
STEM_METRES = 3.0  # from where the walker waits to where the ways part

_SPREAD_METRES = 4.6  # from the middle to either way, where they are furthest apart
_POINTS_ON_A_WAY = 28
# As metres down the middle from the fork, and metres out from it.
_SIGNPOST_AT = (13.0, 0.0)
_SIGHT_AT = (25.0, 11.5)
_VIEWPOINT_METRES = 15.0  # along the way

# Turns metres down the trail's middle and metres to the right of it into x and y.
Layout = Callable[[float, float], Point]


class Way:
    """A path from one fork to the next.

    Parameters
    ----------
    points : ndarray, shape (points, 2)
        Its course, in metres.
    sight : str
        The shape that it passes, which is also what the person is told to find.
    site : (float, float)
        Where that stands.

    Attributes
    ----------
    length, viewpoint : float
        Metres along it to its end, and to where the sight is best seen.
    """

    def __init__(self, points: np.ndarray, sight: str, site: Point) -> None:
        self.points = points
        self.sight = sight
        self.site = site
        legs = np.linalg.norm(np.diff(points, axis=0), axis=1)
        self._metres_to_point = np.r_[0, np.cumsum(legs)]
        self.length = float(self._metres_to_point[-1])
        self.viewpoint = _VIEWPOINT_METRES

    def point_at(self, metres: float) -> Point:
        """Find the point this far along. Beyond either end, that is the end."""
        x = np.interp(metres, self._metres_to_point, self.points[:, 0])
        y = np.interp(metres, self._metres_to_point, self.points[:, 1])
        return float(x), float(y)


@dataclass(frozen=True)
class Fork:
    """Two ways, `LEFT` and `RIGHT`, and the signpost between them that the walker faces while choosing."""

    ways: tuple[Way, Way]
    signpost: Point


@dataclass(frozen=True)
class Trail:
    """The forks in order, and what the walker faces after the last."""

    forks: tuple[Fork, ...]
    finish: Point

    @property
    def start(self) -> Pose:
        """Where the walker stands at the first fork."""
        first = self.forks[0]
        pose = Pose(*first.ways[LEFT].point_at(0))
        return pose._replace(heading=pose.bearing_to(*first.signpost))


def lay_trail(layout: Layout, sights: Sequence[tuple[str, str]]) -> Trail:
    """Lay a fork for each pair of sights, the left one first."""
    forks = []
    for number, (left, right) in enumerate(sights):
        begins = number * FORK_METRES
        ways = (_lay_way(layout, begins, -1, left), _lay_way(layout, begins, 1, right))
        forks.append(Fork(ways, layout(begins + _SIGNPOST_AT[0], _SIGNPOST_AT[1])))
    return Trail(tuple(forks), layout(len(sights) * FORK_METRES + _SIGNPOST_AT[0], 0))


def _lay_way(layout: Layout, begins: float, direction: int, sight: str) -> Way:
    down = np.linspace(0, FORK_METRES, _POINTS_ON_A_WAY)
    share = np.clip((down - STEM_METRES) / (FORK_METRES - STEM_METRES), 0, 1)
    out = direction * _SPREAD_METRES * np.sin(np.pi * share) ** 2
    points = np.array([layout(begins + along, across) for along, across in zip(down, out, strict=True)])
    return Way(points, sight, layout(begins + _SIGHT_AT[0], direction * _SIGHT_AT[1]))
