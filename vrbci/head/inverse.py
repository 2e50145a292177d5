"""From scalp potentials to voxel activity: minimum norm, LORETA, sLORETA and eLORETA."""

import copy
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from vrbci.errors import UserError
from vrbci.head.grid import SPACING_MM, load_grid
from vrbci.head.models.base import HeadModel
from vrbci.head.models.choice import HeadChoice, load_head, montage_lead_field
from vrbci.head.models.spheres import SPHERES
from vrbci.head.montage import Montage

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

METHODS = {"mne": "Minimum norm", "loreta": "LORETA", "sloreta": "sLORETA", "eloreta": "eLORETA"}
REGULARIZATION = 0.01
_ELORETA_STEPS = 60
_ELORETA_TOLERANCE = 1e-7


def _inverse_root(blocks: np.ndarray) -> np.ndarray:
    """Compute S^(−1/2) for each of many 3×3 blocks S."""
    values, vectors = np.linalg.eigh(blocks)
    values = np.maximum(values, values[:, -1:] * 1e-12)
    return (vectors * values[:, None] ** -0.5) @ vectors.transpose(0, 2, 1)


def _whitener(blocks: np.ndarray) -> np.ndarray:
    """Compute A with AᵀA = S⁻¹ for 3×3 blocks S: the Cholesky factor's inverse, written out for speed."""
    # The factor is [[a, 0, 0], [b, d, 0], [c, e, f]].
    s = blocks.transpose(1, 2, 0)
    floor = 1e-12 * (s[0, 0] + s[1, 1] + s[2, 2])
    a = np.sqrt(np.maximum(s[0, 0], floor))
    b = s[1, 0] / a
    c = s[2, 0] / a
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
def _laplacian() -> "SuperLU":
    """Build LORETA's discrete Laplacian, factorized."""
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
    """Sum firstᵀ second over voxels and axes, giving (sensors, sensors)."""
    return first.reshape(-1, first.shape[-1]).T @ second.reshape(-1, second.shape[-1])


def _loreta_weighted(gains: np.ndarray) -> np.ndarray:
    norms = np.linalg.norm(gains, axis=(1, 2))[:, None, None]
    normalized = (gains / norms).reshape(len(gains), -1)
    smoothed = _laplacian().solve(_laplacian().solve(normalized, trans="T"))
    return smoothed.reshape(gains.shape) / norms


def _eloreta_weighted(gains: np.ndarray, regularization: float) -> np.ndarray:
    weighted = gains
    for _ in range(_ELORETA_STEPS):
        gram = _gram(gains, weighted)
        damping = regularization * np.trace(gram) / (len(gram) + 1)
        metric = np.linalg.inv(gram + damping * np.eye(len(gram)))
        updated = _inverse_root((gains @ metric) @ gains.transpose(0, 2, 1)) @ gains
        updated /= np.linalg.norm(updated)
        change = np.linalg.norm(updated - weighted)
        weighted = updated
        if change < _ELORETA_TOLERANCE:
            break
    return weighted


def _weighted(gains: np.ndarray, method: str, regularization: float) -> np.ndarray:
    """Compute R Kᵀ for the method's source prior R; `gains` is Kᵀ as (voxels, 3, sensors)."""
    if method == "loreta":
        return _loreta_weighted(gains)
    if method == "eloreta":
        return _eloreta_weighted(gains, regularization)
    return gains


class Inverse:
    """A linear inverse for one montage, from scalp potentials to the 2394 voxels.

    With the kernel W, a voxel's activity is ‖W m‖² for a sample m, and trace(W C Wᵀ) for a
    covariance C (Congedo 2006). The data may have any common reference.

    Parameters
    ----------
    montage : Montage
        The channels. At least eight must have a position.
    method : {"sloreta", "eloreta", "loreta", "mne"}
        "mne" is the minimum norm.
    regularization : float
        λ, as a share of the mean signal power at an electrode. More gives smoother, calmer maps.
    bad : ndarray of bool, shape (channels,), optional
        Channels to leave out.
    head : str, Path or HeadModel
        "spheres", "template", or a person's own `.vrhead` file.
    cleaning : ndarray, shape (channels, channels), optional
        A `Cleaner`'s matrix. The lead field goes through it too, or frontal sources would move. The data may then be
        cleaned or not.

    Attributes
    ----------
    used : ndarray of bool, shape (channels,)
        The channels that are placed and not bad.
    """

    def __init__(
        self,
        montage: Montage,
        method: str = "sloreta",
        regularization: float = REGULARIZATION,
        bad: np.ndarray | None = None,
        head: HeadChoice = "spheres",
        cleaning: np.ndarray | None = None,
    ) -> None:
        if method not in METHODS:
            raise UserError(f"There is no inverse method '{method}'. Choose one of {', '.join(METHODS)}.")
        montage.require_inverse()
        self.montage = montage
        self.method = method
        self.used = montage.placed if bad is None else montage.placed & ~bad
        self.head = load_head(head)
        count = int(self.used.sum())
        # An orthonormal basis of average-referenced data stands in for the centring matrix.
        centring = np.linalg.svd(np.ones((1, count)))[2][1:]
        lead_field = montage_lead_field(self.head, montage)
        self._centring = np.zeros((count - 1, len(montage)))
        self._centring[:, self.used] = centring
        if cleaning is not None:
            self._centring = self._centring @ cleaning
        gains = lead_field.reshape(len(lead_field), -1).T @ self._centring[:, montage.placed].T
        self._gains = gains.reshape(-1, 3, count - 1)
        self._decompose(regularization)
        self._regularize(regularization)

    def _decompose(self, regularization: float) -> None:
        """Diagonalize the Gram matrix, so that each λ afterwards is only a scaling of its modes."""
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
        """Make the same inverse at another λ.

        It reuses the decomposition, except for eLORETA, whose prior depends on λ.

        Parameters
        ----------
        regularization : float
            0 or more.

        Returns
        -------
        Inverse
        """
        other = copy.copy(self)
        if self.method == "eloreta":
            other._decompose(regularization)
        other._regularize(regularization)
        return other

    def _currents(self, data: np.ndarray) -> np.ndarray:
        modes = self._modes
        return (modes.reshape(-1, modes.shape[-1]) @ (self._sensor_side @ data)).reshape(len(modes), 3, -1)

    def apply(self, data: np.ndarray) -> np.ndarray:
        """Estimate each voxel's current at each sample, W m.

        Parameters
        ----------
        data : ndarray, shape (channels, times) or (channels,)
            In µV.

        Returns
        -------
        ndarray, shape (2394, 3, times)
            Along x, y and z, in nA·m; standardized for sLORETA.
        """
        currents = self._currents(data.reshape(len(self.montage), -1))
        return currents if self._standardizer is None else self._standardizer @ currents

    @property
    def kernel(self) -> np.ndarray:
        """W, of shape (2394, 3, channels), with zeros for bad and unplaced channels."""
        if self._kernel is None:
            self._kernel = self.apply(np.eye(len(self.montage)))
        return self._kernel

    def activity(self, covariance: np.ndarray) -> np.ndarray:
        """Compute every voxel's mean activity over a window.

        Parameters
        ----------
        covariance : ndarray, shape (channels, channels)
            Of the window, in µV².

        Returns
        -------
        ndarray, shape (2394,)
            In `unit`.
        """
        if self._fast_kernel is None:
            self._fast_kernel = self.kernel.reshape(-1, len(self.montage)).astype(np.float32)
        # Single precision is twice as fast, and safe once the common mode is gone.
        centred = covariance - covariance[self.used].mean(0)
        centred -= centred[:, self.used].mean(1, keepdims=True)
        kernel = self._fast_kernel
        voxels = len(self._modes)
        # The form is symmetric, so one corner can count twice and the other not at all.
        form = centred.astype(np.float32)
        half = len(centred) // 2
        product = np.empty_like(kernel)
        form[:half, half:] *= 2
        np.matmul(kernel[:, :half], form[:half, :half], out=product[:, :half])
        np.matmul(kernel, form[:, half:], out=product[:, half:])
        return np.maximum(np.vecdot(product.reshape(voxels, -1), kernel.reshape(voxels, -1)), 0)

    def directions(self, covariance: np.ndarray, voxels: np.ndarray) -> np.ndarray:
        """Find the axis along which each voxel's current swings most.

        Parameters
        ----------
        covariance : ndarray, shape (channels, channels)
            Of the window, in µV².
        voxels : ndarray of int, shape (voxels,)

        Returns
        -------
        ndarray, shape (voxels, 3)
            Unit vectors, of arbitrary sign.
        """
        rows = self._modes[voxels] @ self._sensor_side
        return np.linalg.eigh(rows @ covariance @ rows.transpose(0, 2, 1))[1][..., -1]

    def region_form(self, memberships: np.ndarray) -> np.ndarray:
        """Compute Q = Σ μ(v) WᵥᵀWᵥ, so that a region's activity is trace(Q C).

        Parameters
        ----------
        memberships : ndarray, shape (2394,)
            μ, from 0 to 1.

        Returns
        -------
        ndarray, shape (channels, channels)
        """
        inside = memberships > 0
        rows = self.kernel[inside] * np.sqrt(memberships[inside])[:, None, None]
        return _gram(rows, rows)

    @property
    def unit(self) -> str:
        """The unit of `activity`."""
        return "nA²m², standardized" if self.method == "sloreta" else "nA²m²"


@lru_cache(maxsize=4)
def _scalp_prior(montage: Montage, head: HeadModel) -> np.ndarray:
    """Give the covariance of electrodes when all voxels are equally and independently active."""
    gains = montage_lead_field(head, montage).reshape(montage.placed.sum(), -1)
    prior = np.zeros((len(montage), len(montage)))
    prior[np.ix_(montage.placed, montage.placed)] = gains @ gains.T / np.square(gains).sum(1).mean()
    return prior + 1e3  # any common reference


def repair_matrix(montage: Montage, bad: np.ndarray, head: HeadModel = SPHERES) -> np.ndarray:
    """Build the matrix R that fills in bad channels.

    Parameters
    ----------
    montage : Montage
    bad : ndarray of bool, shape (channels,)
    head : HeadModel
        What gives the lead field.

    Returns
    -------
    ndarray, shape (channels, channels)
        R m keeps the good channels, and gives the bad ones what the head model expects there.
    """
    repair = np.diag((~bad).astype(float))
    good = montage.placed & ~bad
    lost = montage.placed & bad
    if good.sum() >= 2 and lost.any():
        prior = _scalp_prior(montage, head)
        known = prior[np.ix_(good, good)] + REGULARIZATION * np.eye(good.sum())
        repair[np.ix_(lost, good)] = np.linalg.solve(known, prior[np.ix_(good, lost)]).T
    return repair
