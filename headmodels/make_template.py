"""Make template.vrhead from the fsaverage surfaces that MNE-Python ships; README.md has the credits.

python headmodels/make_template.py
"""

from pathlib import Path

import mne
import numpy as np

from vrbci.head.mesh import Mesh
from vrbci.head.models.head_file import write_head
from vrbci.head.models.solving import resample, solve_head

SKULL_MM = 14.0  # at most. Only the base, with its petrous bones and sinuses, has room for so much.
MOST_SKULL = 0.55  # of the room between the brain and the air


def read_layer(name: str) -> Mesh:
    """Read one of fsaverage's surfaces, whose millimetres are MNI's."""
    (surface,) = mne.read_bem_surfaces(Path(mne.__file__).parent / "data" / "fsaverage" / name, verbose=False)
    return Mesh(1000.0 * surface["rr"], surface["tris"])


def make_layers() -> list[Mesh]:
    """Give the inner skull, the outer skull and the scalp. MNE ships no outer skull, so it is grown from the inner."""
    fine = read_layer("fsaverage-inner_skull-bem.fif")
    centre = fine.vertices.mean(0)
    inner = resample(fine, centre)
    scalp = resample(read_layer("fsaverage-head.fif"), centre)
    outward = scalp.vertices - inner.vertices
    room = np.linalg.norm(outward, axis=1, keepdims=True)
    outer = Mesh(inner.vertices + outward * np.minimum(SKULL_MM / room, MOST_SKULL), inner.faces)
    return [inner, outer, scalp]


if __name__ == "__main__":
    write_head(solve_head("template", make_layers(), np.eye(4)), Path(__file__).with_name("template.vrhead"))
