"""The `.vrhead` file: a zip of plain NumPy arrays with a version. Reading one runs no code."""

import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np

from vrbci.errors import UserError
from vrbci.head.grid import load_grid
from vrbci.head.mesh import Mesh
from vrbci.head.models.layers import LAYERS, LayeredHead
from vrbci.paths import replacing

SUFFIX = ".vrhead"
VERSION = 1
_LARGEST_BYTES = 64 * 2**20  # unpacked
_FEWEST_FACES = 20
_MOST_FACES = 20480
_FARTHEST_MM = 1000.0
# What zipfile and NumPy raise on a file that is cut short or changed.
_DAMAGE = (ValueError, KeyError, EOFError, MemoryError, RuntimeError, TokenError, zipfile.BadZipFile, zlib.error)

Arrays = dict[str, np.ndarray]


def write_head(head: LayeredHead, path: Path) -> None:
    """Save a head. The old file, if any, survives a failure."""
    # Half precision keeps three digits, far more than is known of any skull. Each mode is scaled to use them all.
    scales = np.abs(head.voxel_modes).max(1)
    arrays = {
        "vrhead_version": np.array(VERSION),
        "from_mni": head.from_mni,
        "scalp_modes": (head.scalp_modes * scales).astype(np.float32),
        "voxel_modes": (head.voxel_modes / scales[:, None]).astype(np.float16),
        "electrode_labels": np.array(list(head.electrodes), str),
        "electrode_places": np.reshape(list(head.electrodes.values()), (-1, 3)),
    }
    for name, layer in zip(LAYERS, head.layers, strict=True):
        arrays[f"{name}_vertices"] = layer.vertices.astype(np.float32)
        arrays[f"{name}_faces"] = layer.faces.astype(np.uint16)
    if head.from_digitizer is not None:
        arrays["from_digitizer"] = head.from_digitizer
    with replacing(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, **arrays)


def read_head(path: Path) -> LayeredHead:
    """Open a head, which takes its file's name. A damaged or newer file is refused in one line."""
    try:
        arrays = _read_arrays(path)
        version = int(_numbers(arrays, "vrhead_version", ()))
        if version > VERSION:
            raise UserError(f"{path} is a head of version {version}, from a newer vrbci. Update vrbci to open it.")
        if version < 1:
            raise ValueError("no such version")
        return _build(arrays, path)
    except UserError:
        raise
    except PermissionError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Copy it to a folder of your own.") from error
    except (OSError, *_DAMAGE) as error:
        raise UserError(f"{path} is damaged, or is no head. Make it again with vrbci head.") from error


def _read_arrays(path: Path) -> Arrays:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_BYTES:
            raise ValueError("too large")
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
    return arrays


def _numbers(arrays: Arrays, name: str, shape: tuple[int | None, ...], dtype: type = float) -> np.ndarray:
    """Take an array of finite numbers. None in `shape` stands for any length."""
    array = arrays[name]
    fits = all(wanted in (None, length) for wanted, length in zip(shape, array.shape, strict=True))
    if not fits or array.dtype.kind not in "fiu":
        raise ValueError(f"{name} has the wrong shape or type")
    array = array.astype(dtype)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} is not finite")
    return array


def _mesh(arrays: Arrays, name: str) -> Mesh:
    mesh = Mesh(_numbers(arrays, f"{name}_vertices", (None, 3)), _numbers(arrays, f"{name}_faces", (None, 3), int))
    if not _FEWEST_FACES <= len(mesh.faces) <= _MOST_FACES or np.abs(mesh.vertices).max() > _FARTHEST_MM:
        raise ValueError(f"{name} has no head's size")
    if mesh.faces.min() < 0 or mesh.faces.max() >= len(mesh.vertices):
        raise ValueError(f"{name} lacks a vertex")
    if np.linalg.norm(mesh.area_vectors(), axis=1).min() < 1e-6:
        raise ValueError(f"{name} has a flat triangle")
    return mesh


def _affine(arrays: Arrays, name: str) -> np.ndarray:
    affine = _numbers(arrays, name, (4, 4))
    if not 0.1 < np.linalg.det(affine) < 10 or np.abs(affine).max() > _FARTHEST_MM:
        raise ValueError(f"{name} does not keep a head's size")
    return affine


def _build(arrays: Arrays, path: Path) -> LayeredHead:
    layers = tuple(_mesh(arrays, name) for name in LAYERS)
    voxel_modes = _numbers(arrays, "voxel_modes", (None, 3 * len(load_grid())), np.float32)
    scalp_modes = _numbers(arrays, "scalp_modes", (len(layers[-1].vertices), len(voxel_modes)))
    if not voxel_modes.any(0).all() or not scalp_modes.any():
        raise ValueError("a voxel is silent")
    places = _numbers(arrays, "electrode_places", (None, 3))
    labels = [str(label) for label in arrays["electrode_labels"].ravel()]
    return LayeredHead(
        name=path.name,
        layers=layers,
        from_mni=_affine(arrays, "from_mni"),
        scalp_modes=scalp_modes,
        voxel_modes=voxel_modes,
        from_digitizer=_affine(arrays, "from_digitizer") if "from_digitizer" in arrays else None,
        electrodes=dict(zip(labels, places, strict=True)),
        path=path,
    )
