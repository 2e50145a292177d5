import numpy as np
import pytest

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.covariance import RunningCovariance
from vrbci.engine.engine import Engine
from vrbci.engine.snapshot import MapControls
from vrbci.engine.stages.map_maker import MapInputs, MapMaker
from vrbci.engine.stages.source_map import MapSettings
from vrbci.formats.channels import ReadOptions
from vrbci.head.caps import CAPS
from vrbci.head.grid import load_grid
from vrbci.head.models.spheres import lead_field
from vrbci.head.montage import Montage
from vrbci.head.place_names import place_name
from vrbci.head.surfaces import load_surface
from vrbci.render.core.camera import HEAD_VIEWS, Orbit, Rect
from vrbci.render.visuals.depth import clarity_from
from vrbci.render.visuals.glow import Glow, fitting_threshold
from vrbci.render.visuals.outline import contour
from vrbci.render.visuals.picking import pick_voxel

RECT = Rect(30, 46, 860, 600)
MNI = load_grid().mni


def camera_at(view):
    return Orbit(*HEAD_VIEWS[view]).camera(RECT.width / RECT.height)


def glow_of(shown):
    return Glow.of_map(shown.values / shown.scale, shown.relative, fitting_threshold(shown))


def test_open_eyes_with_19_channels_light_little_and_keep_their_peak(data):
    source = make_source(str(data / "eegmmidb/S001R01.edf"), ReadOptions(pick=CAPS["10-20"]))
    maps = []
    with Engine(Feed(source, fast=True)) as engine:
        engine.advance_virtual_time(3)
        for _ in range(100):
            engine.advance_virtual_time(0.2)
            maps.append(engine.snapshot().map)
    lit = [np.mean(glow_of(shown).strength > 0) for shown in maps]
    lobes = load_grid().lobe[[shown.focus for shown in maps]]
    assert np.mean(lit) > 0.01 and max(lit) <= 0.151
    assert np.sum(lobes[1:] != lobes[:-1]) <= 6


@pytest.mark.parametrize("relative", [False, True])
def test_evenly_active_cortex_stays_nearly_dark(relative):
    montage = Montage.from_labels(CAPS["10-20"])
    gains = lead_field(montage.positions).reshape(len(montage), -1)
    mixing = np.linalg.cholesky(gains @ gains.T)
    rng = np.random.default_rng(0)
    rate = 10  # a band of 5 Hz has ten independent values a second
    maker = MapMaker(montage, rate, MapSettings())
    running = RunningCovariance(len(montage), rate)
    resting = mixing @ rng.standard_normal((len(montage), 10 * rate))
    baseline = resting @ resting.T / resting.shape[1]
    controls = MapControls(relative=relative)
    good = np.zeros(len(montage), bool)
    lit = []
    for second in range(1, 100):
        running.add(mixing @ rng.standard_normal((len(montage), rate)))
        inputs = MapInputs(controls, running.value, running.weight, baseline, good, Artefact(0), 0, second * rate, 0, 0)
        lit.append(np.mean(glow_of(maker.make(inputs)).strength > 0))
    assert np.mean(lit) < 0.005


@pytest.mark.parametrize(("view", "sign"), [("right", 1), ("left", -1)])
def test_one_hemisphere_does_not_show_through_the_other(view, sign):
    clarity = clarity_from(camera_at(view).position)
    assert not clarity[sign * MNI[:, 0] < -12].any()
    assert np.mean(clarity[sign * MNI[:, 0] > 55] == 1) > 0.95


def test_the_first_view_shows_both_hemispheres_alike():
    clarity = clarity_from(camera_at("both").position)
    assert clarity[MNI[:, 0] < 0].sum() == pytest.approx(clarity[MNI[:, 0] > 0].sum(), rel=0.15)


@pytest.mark.parametrize("view", HEAD_VIEWS)
def test_a_click_never_goes_through_the_brain(view):
    camera = camera_at(view)
    rng = np.random.default_rng(1)
    cortex = camera.project(load_surface("cortex").vertices, RECT)
    voxels = camera.project(MNI, RECT)
    far_side = voxels[:, 2] > np.median(voxels[:, 2])
    glow = Glow.of_map(1.0 * far_side)
    behind = []
    for x, y, _ in voxels[rng.choice(len(MNI), 25)]:
        picked = voxels[pick_voxel(camera, RECT, x, y, glow) or 0]
        under = np.hypot(*(cortex[:, :2] - [x, y]).T) < 7
        if under.any():
            behind.append(picked[2] - cortex[under, 2].min())
    assert np.median(behind) < 5 and max(behind) < 20
    assert pick_voxel(camera, RECT, 40, 60, glow) is None


def test_a_click_on_a_ball_or_on_the_cut_face_picks_that_voxel():
    camera = camera_at("right")
    outer = load_grid().nearest((60, -25, 36))
    inner = load_grid().nearest((4, -46, 29))
    (x, y, _), (inner_x, inner_y, _) = camera.project(MNI[[outer, inner]], RECT)
    glow = Glow.of_map(1.0 * np.isin(np.arange(len(MNI)), [outer, inner]))
    assert pick_voxel(camera, RECT, x, y, glow) == outer
    assert pick_voxel(camera, RECT, inner_x, inner_y, glow, (0, 4.0)) == inner
    assert MNI[pick_voxel(camera, RECT, inner_x, inner_y, glow), 0] > 35


def test_an_outline_runs_round_each_cluster():
    centres = np.array([[0.0, 0], [100, 30]])
    ends = contour(centres, 4).reshape(-1, 1, 2)
    distances = np.linalg.norm(ends - centres, axis=2)
    assert set(distances.argmin(1)) == {0, 1}
    np.testing.assert_allclose(distances.min(1), 5.05, atol=0.3)


def test_a_trained_ball_has_the_name_of_the_voxel_that_was_clicked():
    grid = load_grid()
    for voxel in range(0, len(grid), 97):
        radii = np.linalg.norm(MNI - MNI[voxel], axis=1) / 15
        assert place_name(np.where(radii < 1.8, 0.5**radii**2, 0)) == grid.name(voxel)
    assert place_name(1.0 * (grid.brodmann == 4) * (grid.side == "left")) == "left motor cortex"
