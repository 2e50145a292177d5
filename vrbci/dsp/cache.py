"""Arrays that are slow to compute, kept on disk between runs."""

import hashlib
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from vrbci.errors import UserError
from vrbci.paths import cache_folder, replacing


def cached_array(kind: str, key: bytes, shape: tuple[int, ...], compute: Callable[[], np.ndarray]) -> np.ndarray:
    """Read an array from the cache, or compute and store it if it is missing or damaged.

    Parameters
    ----------
    kind : str
        The start of the file's name.
    key : bytes
        Everything that the array depends on.
    shape : tuple of int
        The shape that a stored array must have.
    compute : callable
        Makes the array.
    """
    path = cache_folder() / f"{kind}-{hashlib.sha256(key).hexdigest()[:24]}.npy"
    with suppress(OSError, ValueError, EOFError):
        stored = np.load(path)
        if stored.shape == shape:
            return stored
    array = compute()
    with suppress(OSError, UserError):  # without a cache we are only slower
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            np.save(scratch, array)
    return array
