"""Every prop's shape, in metres, standing on the origin and facing +y."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from vrbci.worlds.mesh import Mesh
from vrbci.worlds.shapes import buildings, indoors, markers, nature, sights, street

# The radius and height of the soft shadow that a shape casts.
SHADOWS = {
    "tree": (2.6, 3.6), "pine": (2.0, 2.6), "house": (6.2, 3), "tall house": (6.4, 4), "fountain": (3.5, 0.6),
    "gazebo": (4, 2), "windmill": (4, 4), "obelisk": (2.2, 2), "bench": (1.2, 0.3), "car": (2.3, 0.2), "tower": (6, 5),
    "lighthouse": (5, 6), "column": (1, 0.6), "vase": (0.8, 0.4), "barrier": (1.7, 0.2), "lamp post": (0.5, 0.3),
    "sofa": (1.3, 0), "low table": (0.9, 0), "bush": (1.2, 0.4), "cherry tree": (3.4, 3), "well": (2, 1),
    "statue": (2.2, 1.5), "market stall": (2.6, 1), "café": (3, 1), "signpost": (0.5, 0.3),
}  # fmt: skip

_SHAPES: dict[str, Callable[[], Mesh]] = {
    "tree": nature.tree,
    "pine": nature.pine,
    "flowers": nature.flowers,
    "hill": nature.hill,
    "mountain": nature.mountain,
    "mesa": nature.mesa,
    "cloud": nature.cloud,
    "bird": nature.bird,
    "patch": nature.patch,
    "disc": nature.disc,
    "house": buildings.house,
    "tall house": partial(buildings.house, floors=3),
    "tower": buildings.tower,
    "windmill": buildings.windmill,
    "lighthouse": buildings.lighthouse,
    "gazebo": buildings.gazebo,
    "fountain": buildings.fountain,
    "obelisk": buildings.obelisk,
    "deck": buildings.deck,
    "signpost": sights.signpost,
    "bush": sights.bush,
    "boat": sights.boat,
    "cherry tree": sights.cherry_tree,
    "duck pond": sights.duck_pond,
    "well": sights.well,
    "statue": sights.statue,
    "rose arch": sights.rose_arch,
    "market stall": sights.market_stall,
    "café": sights.cafe,
    "car": street.car,
    "barrier": street.barrier,
    "lamp post": street.lamp_post,
    "bench": street.bench,
    "signal": street.signal,
    "balloon": street.balloon,
    "walker": street.walker,
    "rope": street.rope,
    "wall": indoors.wall,
    "column": indoors.column,
    "vase": indoors.vase,
    "room": indoors.room,
    "sofa": indoors.sofa,
    "low table": indoors.low_table,
    "shade": indoors.shade,
    "door": indoors.door,
    "beacon": markers.beacon,
    "halo": markers.halo,
    "gem": markers.gem,
    "orb": markers.orb,
    "light": markers.light,
    "checker": markers.checker,
    "glow": markers.glow,
}


@cache
def shape(name: str) -> np.ndarray:
    """Return a shape's `Mesh.corners`, by a name such as "tree" or "painting 3". Copy them before any change."""
    if name.startswith("painting "):
        return indoors.painting(int(name.split()[1])).corners
    return _SHAPES[name]().corners
