"""FuRIA: which fuzzy regions, in which bands, tell mental tasks apart."""

from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy.linalg import eigh
from sklearn.covariance import ledoit_wolf

from vrbci.decoders.base import Channels
from vrbci.decoders.interpretable.features import Feature, NamedFeatures, span_weights
from vrbci.decoders.interpretable.permutation import PermutationTest
from vrbci.decoders.interpretable.regions import Extent, Region, RegionFinder
from vrbci.dsp.spectra import Spectra, shrunk
from vrbci.errors import UserError
from vrbci.head.grid import load_grid
from vrbci.head.inverse import REGULARIZATION, Inverse
from vrbci.head.models.spheres import CENTRE
from vrbci.head.montage import FEWEST_FOR_INVERSE

LEVELS = (0.01, 0.05, 0.2, 1.0)
_SMOOTHING_MM = 5.0
_SPANS = 5
_MOST_MODES = 64
_BEHIND_THE_EYES_MM = 10  # further forward, a slow potential is most likely a glance at the cue
_SLOW_REGIONS = 2
_CLEAR_T = 8.0
_REGION_MODES = 14
_REGULARIZATION = 0.05


class FuriaFeatures(NamedFeatures):
    """Learns `features_`, each a fuzzy region with its band or time span.

    `published` keeps to the paper: no slow potentials, smoothing or data-driven filters. `level_` is
    the corrected level at which regions appeared; above 0.01 they are tentative.
    """

    def __init__(
        self,
        rate: float | None = None,
        channels: Channels = None,
        lead: float = 0.0,
        published: bool = False,
        crisp: bool = False,
        slow: bool = True,
        most: int = 12,
        seed: int = 0,
    ) -> None:
        super().__init__(rate, channels, lead)
        self.published, self.crisp, self.slow, self.most, self.seed = published, crisp, slow, most, seed

    def fit(self, X: Any, y: Any = None) -> Self:
        trials, classes = self._adopt(X, y)
        if (placed := int(self.montage_.placed.sum())) < FEWEST_FOR_INVERSE:
            raise UserError(
                f"FuRIA needs at least {FEWEST_FOR_INVERSE} placed electrodes, and these trials have {placed}. "
                "Train bandpower-rules instead, or name the channels with --channels."
            )
        finder, inverse = self.rhythm_finder(trials, classes), self._inverse()
        for level in LEVELS:
            if regions := finder.find(level):
                break
        else:
            raise UserError("No voxel differs between the classes. Check that the channels carry EEG.")
        self.level_ = level
        regions = regions if self.published else _worth_keeping(regions)
        slow = self._slow_features(trials, classes, finder.test) if self.slow and not self.published else []
        spectra, waves = self._spectra(trials)
        self.features_ = [self._rhythm(region, spectra, waves, classes, inverse) for region in regions]
        if not self.published:
            self.features_ = self._without_echoes(trials, classes)[: self.most - len(slow)] + slow
        self._standardize(trials)
        return self

    def _without_echoes(self, trials: np.ndarray, classes: np.ndarray) -> list[Feature]:
        """One source is often found again in the blur around it. Such a region adds nothing but length to the rules."""
        self._standardize(trials)
        values = self.transform(trials)
        values -= np.array([values[classes == k].mean(0) for k in np.unique(classes)])[classes]
        alike, kept = np.atleast_2d(np.corrcoef(values.T)), list[int]()
        for column in range(len(alike)):
            kept += [column] if np.all(alike[column, kept] < 0.8) else []
        return [self.features_[column] for column in kept]

    def _inverse(self) -> Inverse:
        return Inverse(self.montage_, regularization=REGULARIZATION if self.published else _REGULARIZATION)

    def rhythm_finder(self, trials: np.ndarray, classes: np.ndarray) -> RegionFinder:
        """Step 1, at each frequency from 3 to 45 Hz."""
        (spectra, waves), inverse, test = (
            self._spectra(trials),
            self._inverse(),
            PermutationTest(classes, seed=self.seed),
        )
        flat = inverse.kernel.reshape(-1, trials.shape[1])
        modes = np.linalg.eigh(flat.T @ flat)[1][:, -_MOST_MODES:]
        kernel, waves = (inverse.kernel @ modes).astype(np.float32), (modes.T @ waves).astype(np.float32)
        rows, columns = np.triu_indices(modes.shape[1])
        forms = (kernel.transpose(0, 2, 1) @ kernel)[:, rows, columns] * np.where(rows == columns, 1, 2).astype(
            np.float32
        )

        def activity(band: Extent) -> np.ndarray:
            covariances = spectra.covariances(waves, (band[0] - 1, band[1] + 1))
            return np.log(np.maximum(covariances[:, rows, columns] @ forms.T, 1e-12))

        top = int(min(45, 0.45 * self.rate_))
        return RegionFinder(activity, [(float(f), float(f)) for f in range(3, top + 1)], test, touching=1)

    def _memberships(self, region: Region) -> np.ndarray:
        if self.crisp:
            return region.voxels.astype(float)
        if self.published:
            return region.memberships
        smooth = load_grid().smoothed(region.memberships, _SMOOTHING_MM)
        return np.where(smooth > 0.02 * smooth.max(), smooth / smooth.max(), 0)

    def _rhythm(
        self, region: Region, spectra: Spectra, waves: np.ndarray, classes: np.ndarray, inverse: Inverse
    ) -> Feature:
        memberships, band = self._memberships(region), (region.extent[0] - 1, region.extent[1] + 1)
        covariances = spectra.covariances(waves, band)
        values, vectors = np.linalg.eigh(inverse.region_form(memberships / memberships.sum()))
        strong = values > 1e-4 * values[-1]
        filters = (vectors[:, strong] * np.sqrt(values[strong])).T
        if not self.published:
            modes = filters[-_REGION_MODES:]
            filters = _sharpened(modes @ covariances @ modes.T, classes, region.pattern) @ modes
        # t is nearly level across a source's blur. The difference in power is what peaks at the source.
        means = [inverse.activity(covariances[classes == k].mean(0)) for k in np.unique(classes)]
        difference = np.ptp(means, axis=0).astype(float) * (memberships > 0)
        centre = load_grid().centre_of(memberships * (difference / (difference.max() + 1e-30) + 1e-3) ** 4)
        place = load_grid().region_name(memberships)
        return Feature(place, filters, band, None, memberships, region.strength, centre=centre)

    def _slow_features(self, trials: np.ndarray, classes: np.ndarray, test: PermutationTest) -> list[Feature]:
        """The same five steps, on signed current in spans of time."""
        near_eyes = self.montage_.positions[:, 1] > 40
        if np.sum(self.montage_.placed & ~near_eyes) < FEWEST_FOR_INVERSE:
            return []
        inverse, length = Inverse(self.montage_, regularization=_REGULARIZATION, bad=near_eyes), trials.shape[2]
        edges = np.linspace(0, (length - self.lead_) / self.rate_, _SPANS + 1).round(3).tolist()
        behind, outward = load_grid().mni[:, 1] < _BEHIND_THE_EYES_MM, load_grid().mni - CENTRE

        def scalp(span: Extent) -> np.ndarray:
            return trials @ span_weights(span, length, self.lead_, self.rate_)

        def axes(span: Extent) -> np.ndarray:
            # Each voxel's main axis, found without the labels, so that the permutations stay valid.
            found = inverse.directions(np.cov(scalp(span).T), np.arange(len(behind)))
            found *= np.sign(np.sum(found * outward, 1, keepdims=True)) * behind[:, None]
            return np.einsum("vk,vkc->vc", found, inverse.kernel)

        finder = RegionFinder(lambda span: scalp(span) @ axes(span).T, list(pairwise(edges)), test, touching=0)
        features = []
        for region in finder.find(LEVELS[0] / 2)[:_SLOW_REGIONS]:
            memberships = self._memberships(region)
            inside = [span for span in finder.outcomes if region.extent[0] <= span[0] < region.extent[1]]
            span = inside[int(np.argmax([finder.outcomes[span].strength @ memberships for span in inside]))]
            weights = _beamformer(scalp(span), classes, memberships @ axes(span), inverse.used)
            place = load_grid().region_name(memberships)
            features.append(Feature(place, weights[None], None, span, memberships, region.strength))
        return features


def _worth_keeping(regions: list[Region]) -> list[Region]:
    """The strong regions. A clear one in a band of its own comes first, or a loud source's blur would crowd it out."""

    def leads(at: int, one: Region) -> bool:
        rivals = [other.extent for other in regions[:at] if other.pattern == one.pattern]
        return one.strength > _CLEAR_T and all(low > one.extent[1] or high < one.extent[0] for low, high in rivals)

    leaders = [region for at, region in enumerate(regions) if leads(at, region)]
    strong = [region for region in regions if region not in leaders and region.strength > 0.5 * regions[0].strength]
    return (leaders + strong)[:30]


def _sharpened(covariances: np.ndarray, classes: np.ndarray, pattern: int) -> np.ndarray:
    """Of a region's own modes, the two mixtures that change most, and in the same direction as the region."""
    odd_one, higher = divmod(pattern, 2)
    ours, others = (shrunk(covariances[mask].mean(0), 0.01) for mask in (classes == odd_one, classes != odd_one))
    vectors = eigh(ours, ours + others)[1]
    return (vectors[:, ::-1] if higher else vectors)[:, :2].T


def _beamformer(scalp: np.ndarray, classes: np.ndarray, weights: np.ndarray, used: np.ndarray) -> np.ndarray:
    """A filter that passes the scalp pattern of the region's class difference, and cancels the background."""
    centring = np.diag(used) - np.outer(used, used) / used.sum()
    scalp = (scalp - scalp.mean(0)) @ centring
    means = np.array([scalp[classes == k].mean(0) for k in np.unique(classes)])[classes]
    return centring @ np.linalg.solve(ledoit_wolf(scalp - means)[0], means.T @ (means @ weights))
