"""From scalp potentials to voxel activity: minimum norm, LORETA, sLORETA and eLORETA."""

import copy
from functools import cache, lru_cache
from typing import Any

import numpy as np

from vrbci.errors import UserError
from vrbci.head.grid import SPACING_MM, load_grid
from vrbci.head.models.base import HeadModel
from vrbci.head.models.spheres import SPHERES
from vrbci.head.montage import Montage

METHODS = {"mne": "Minimum norm", "loreta": "LORETA", "sloreta": "sLORETA", "eloreta": "eLORETA"}
REGULARIZATION = 0.01


def _inverse_root(blocks: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(blocks)
    values = np.maximum(values, values[:, -1:] * 1e-12)
    return (vectors * values[:, None] ** -0.5) @ vectors.transpose(0, 2, 1)


def _whitener(blocks: np.ndarray) -> np.ndarray:
    """A with AᵀA = S⁻¹ for 3×3 blocks S: the Cholesky factor's inverse, written out for speed."""
    s = blocks.transpose(1, 2, 0)
    floor = 1e-12 * (s[0, 0] + s[1, 1] + s[2, 2])
    a = np.sqrt(np.maximum(s[0, 0], floor))
    b, c = s[1, 0] / a, s[2, 0] / a
    d = np.sqrt(np.maximum(s[1, 1] - b * b, floor))
    e = (s[2, 1] - b * c) / d
    f = np.sqrt(np.maximum(s[2, 2] - c * c - e * e, floor))
    zero = np.zeros_like(a)
    rows = [
        [1 / a, zero, zero],
        [-b / (a * d), 1 / d, zero],
        [(b * e - c * d) / (a * d * f), -e / (d * f), 1 / f],
    ]
    return np.array(rows).transpose(2, 0, 1)


@cache
def _laplacian() -> Any:
    """LORETA's discrete Laplacian, factorized."""
    from scipy import sparse
    from scipy.sparse.linalg import splu
    from scipy.spatial import KDTree

    mni = load_grid().mni
    tree = KDTree(mni)
    # The grey-matter grid is a folded sheet, so voxels that touch at an edge count as neighbours too.
    near = sparse.csr_array((tree.sparse_distance_matrix(tree, 1.5 * SPACING_MM).tocsr() > 0).astype(float))
    mean_of_neighbours = sparse.diags_array(1 / np.maximum(near.sum(1), 1)) @ near
    return splu(sparse.csc_array(sparse.eye_array(len(mni)) - 0.9 * mean_of_neighbours))


def _gram(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first.reshape(-1, first.shape[-1]).T @ second.reshape(-1, second.shape[-1])


def _weighted(gains: np.ndarray, method: str, regularization: float) -> np.ndarray:
    """R Kᵀ for the method's source prior R; `gains` is Kᵀ as (voxels, 3, sensors)."""
    if method == "loreta":
        norms = np.linalg.norm(gains, axis=(1, 2))[:, None, None]
        flat = (gains / norms).reshape(len(gains), -1)
        return _laplacian().solve(_laplacian().solve(flat, trans="T")).reshape(gains.shape) / norms
    weighted = gains
    if method == "eloreta":
        for _ in range(60):
            gram = _gram(gains, weighted)
            metric = np.linalg.inv(gram + regularization * np.trace(gram) / (len(gram) + 1) * np.eye(len(gram)))
            updated = _inverse_root((gains @ metric) @ gains.transpose(0, 2, 1)) @ gains
            updated /= np.linalg.norm(updated)
            weighted, change = updated, np.linalg.norm(updated - weighted)
            if change < 1e-7:
                break
    return weighted


class Inverse:
    """A linear inverse for one montage.

    `kernel` is W, (2394, 3, channels), with zeros for bad and unplaced channels. A voxel's activity
    is ‖W m‖² for a sample m, and trace(W C Wᵀ) for a covariance C (Congedo 2006).
    """

    def __init__(
        self,
        montage: Montage,
        method: str = "sloreta",
        regularization: float = REGULARIZATION,
        bad: np.ndarray | None = None,
        head: HeadModel = SPHERES,
    ) -> None:
        if method not in METHODS:
            raise UserError(f"There is no inverse method '{method}'. Choose one of {', '.join(METHODS)}.")
        montage.require_inverse()
        self.montage, self.method = montage, method
        self.used = montage.placed if bad is None else montage.placed & ~bad
        self.head = head
        count = int(self.used.sum())
        # An orthonormal basis of average-referenced data stands in for the centring matrix.
        centring = np.linalg.svd(np.ones((1, count)))[2][1:]
        electrodes = head.lead_field(montage.positions[montage.placed])[self.used[montage.placed]]
        self._gains = (electrodes.reshape(count, -1).T @ centring.T).reshape(-1, 3, count - 1)
        self._centring = np.zeros((count - 1, len(montage)))
        self._centring[:, self.used] = centring
        self._decompose(regularization)
        self._regularize(regularization)

    def _decompose(self, regularization: float) -> None:
        weighted = _weighted(self._gains, self.method, regularization)
        self._spectrum, vectors = np.linalg.eigh(_gram(self._gains, weighted))
        self._modes = (weighted.reshape(-1, len(vectors)) @ vectors).reshape(weighted.shape)
        self._to_modes = vectors.T @ self._centring
        self._mode_products = np.einsum("vik,vjk->vijk", self._modes, self._modes).reshape(-1, len(vectors))

    def _regularize(self, regularization: float) -> None:
        if not 0 <= regularization < np.inf:
            raise UserError(f"The regularization cannot be {regularization}. Give 0 or more; 0.01 is usual.")
        self.regularization = regularization
        damping = max(regularization, 1e-12) * self._spectrum.sum() / self.used.sum()
        gain = 1 / (self._spectrum + damping)
        self._sensor_side = gain[:, None] * self._to_modes
        self._standardizer = None
        if self.method == "sloreta":
            self._standardizer = _whitener((self._mode_products @ gain).reshape(-1, 3, 3))
        self._kernel: np.ndarray | None = None
        self._fast_kernel: np.ndarray | None = None

    def with_regularization(self, regularization: float) -> "Inverse":
        """The same inverse at another λ. It reuses the decomposition, except eLORETA, whose prior depends on λ."""
        other = copy.copy(self)
        if self.method == "eloreta":
            other._decompose(regularization)
        other._regularize(regularization)
        return other

    def _currents(self, data: np.ndarray) -> np.ndarray:
        modes = self._modes
        return (modes.reshape(-1, modes.shape[-1]) @ (self._sensor_side @ data)).reshape(len(modes), 3, -1)

    def apply(self, data: np.ndarray) -> np.ndarray:
        """W m for samples (channels, times), as (2394, 3, times)."""
        currents = self._currents(data.reshape(len(self.montage), -1))
        return currents if self._standardizer is None else self._standardizer @ currents

    @property
    def kernel(self) -> np.ndarray:
        if self._kernel is None:
            self._kernel = self.apply(np.eye(len(self.montage)))
        return self._kernel

    def activity(self, covariance: np.ndarray) -> np.ndarray:
        """Mean activity of every voxel over a window with this covariance (µV²)."""
        if self._fast_kernel is None:
            self._fast_kernel = self.kernel.reshape(-1, len(self.montage)).astype(np.float32)
        # Single precision is twice as fast, and safe once the common mode is gone.
        centred = covariance - covariance[self.used].mean(0)
        centred -= centred[:, self.used].mean(1, keepdims=True)
        kernel, voxels = self._fast_kernel, len(self._modes)
        # The form is symmetric, so one corner can count twice and the other not at all.
        form, half, product = centred.astype(np.float32), len(centred) // 2, np.empty_like(kernel)
        form[:half, half:] *= 2
        np.matmul(kernel[:, :half], form[:half, :half], out=product[:, :half])
        np.matmul(kernel, form[:, half:], out=product[:, half:])
        return np.maximum(np.vecdot(product.reshape(voxels, -1), kernel.reshape(voxels, -1)), 0)

    def directions(self, covariance: np.ndarray, voxels: np.ndarray) -> np.ndarray:
        """The axis along which each of these voxels' currents swing most, (voxels, 3)."""
        rows = self._modes[voxels] @ self._sensor_side
        return np.linalg.eigh(rows @ covariance @ rows.transpose(0, 2, 1))[1][..., -1]

    def region_form(self, memberships: np.ndarray) -> np.ndarray:
        """Q = Σ μ(v) WᵥᵀWᵥ, so that a region's activity is trace(Q C)."""
        inside = memberships > 0
        rows = self.kernel[inside] * np.sqrt(memberships[inside])[:, None, None]
        return _gram(rows, rows)

    @property
    def unit(self) -> str:
        """Of activity."""
        return "nA²m², standardized" if self.method == "sloreta" else "nA²m²"


@lru_cache(maxsize=4)
def _scalp_prior(montage: Montage, head: HeadModel) -> np.ndarray:
    gains = head.lead_field(montage.positions[montage.placed]).reshape(montage.placed.sum(), -1)
    prior = np.zeros((len(montage), len(montage)))
    prior[np.ix_(montage.placed, montage.placed)] = gains @ gains.T / np.square(gains).sum(1).mean()
    return prior + 1e3  # any common reference


def repair_matrix(montage: Montage, bad: np.ndarray, head: HeadModel = SPHERES) -> np.ndarray:
    """R such that R m keeps good channels, and gives bad ones what the head model expects there."""
    repair = np.diag((~bad).astype(float))
    good, lost = montage.placed & ~bad, montage.placed & bad
    if good.sum() >= 2 and lost.any():
        prior = _scalp_prior(montage, head)
        known = prior[np.ix_(good, good)] + REGULARIZATION * np.eye(good.sum())
        repair[np.ix_(lost, good)] = np.linalg.solve(known, prior[np.ix_(good, lost)]).T
    return repair
