"""Lone dipoles in the sample subject, made by MNE alone: none of vrbci's meshes or solving."""

from functools import cache

import mne
import numpy as np

from vrbci.head.grid import load_grid


def lone_dipoles(anatomy, montage, step=1, seed=0, trans=None):
    """Give voxels, and each one's scalp pattern (electrodes, voxels) for a dipole of random direction.

    `montage` is vrbci's, carried into the subject from MNI, or with `trans` an `mne.Info` of digitized electrodes.
    Every `step`-th voxel is used, if it lies within the subject's inner skull.
    """
    with mne.use_log_level("error"):
        from_mni = mne.transforms.invert_transform(mne.read_talxfm("sample", anatomy))
        info = montage
        if trans is None:
            info = mne.create_info(list(montage.labels), 1000, "eeg")
            places = mne.transforms.apply_trans(from_mni, montage.positions / 1000)
            info.set_montage(
                mne.channels.make_dig_montage(dict(zip(montage.labels, places, strict=True)), coord_frame="head")
            )
        voxels = np.arange(0, len(load_grid()), step)
        places = mne.transforms.apply_trans(from_mni, load_grid().mni[voxels] / 1000)
        sources = mne.setup_volume_source_space(pos={"rr": places, "nn": np.tile([0.0, 0, 1], (len(places), 1))})
        forward = mne.make_forward_solution(info, trans, sources, solution(anatomy), meg=False)
    gains = 1e-3 * forward["sol"]["data"].reshape(len(info.ch_names), -1, 3)
    directions = np.random.default_rng(seed).standard_normal(gains.shape[1:])
    return voxels[forward["src"][0]["vertno"]], np.einsum("evk,vk->ev", gains, directions)


@cache
def solution(anatomy):
    return mne.make_bem_solution(anatomy / "sample" / "bem" / "sample-1280-1280-1280-bem.fif")


def peaks_of(inverse, scalp):
    """Give the peak voxel of each scalp pattern."""
    batches = np.array_split(scalp, 1 + scalp.shape[1] // 200, axis=1)
    return np.concatenate([np.square(inverse.apply(batch)).sum(1).argmax(0) for batch in batches])


def mean_error(inverse, voxels, scalp):
    mni = load_grid().mni
    return np.linalg.norm(mni[peaks_of(inverse, scalp)] - mni[voxels], axis=1).mean()
