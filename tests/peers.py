"""MNE's own head model and inverse, to compare with."""

import mne
import numpy as np

from vrbci.head.grid import load_grid
from vrbci.head.models import spheres


def mne_sphere_forward(montage, rate=256):
    radius, mni = spheres.HEAD_RADIUS_M, load_grid().mni
    places = dict(zip(montage.labels, radius * spheres.to_sphere(montage.positions, project=True), strict=True))
    info = mne.create_info(list(montage.labels), rate, "eeg")
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    head = mne.make_sphere_model((0, 0, 0), radius, None, spheres.RADII, spheres.CONDUCTIVITIES, verbose="error")
    points = {"rr": radius * spheres.sources_in_sphere(mni), "nn": np.tile([0.0, 0, 1], (len(mni), 1))}
    space = mne.setup_volume_source_space(pos=points, verbose="error")
    return info, mne.make_forward_solution(info, None, space, head, meg=False, verbose="error")


def mne_inverse(info, forward, microvolts):
    raw = mne.io.RawArray(microvolts * 1e-6, info, verbose="error").set_eeg_reference(projection=True, verbose="error")
    noise = mne.make_ad_hoc_cov(raw.info, verbose="error")
    return raw, mne.minimum_norm.make_inverse_operator(raw.info, forward, noise, loose=1, depth=None, verbose="error")
