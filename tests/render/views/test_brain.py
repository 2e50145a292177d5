import numpy as np
import pytest
from PIL import Image

from tests.helpers import result, warm_pixels
from vrbci.acquisition.feed import Feed
from vrbci.engine.engine import Engine
from vrbci.head.grid import load_grid
from vrbci.render.core.camera import Orbit, Rect
from vrbci.simulation.simulator import Simulator


@pytest.fixture
def live(gl):
    from vrbci.render.core.compositor import Compositor
    from vrbci.render.views.brain import BrainView

    with Engine(Feed(Simulator(), fast=True)) as engine:
        engine.advance_virtual_time(5)
        view = BrainView(engine)
        compositor = Compositor(view)

        def picture(width=1280, height=720):
            view.update(engine.snapshot())
            compositor.picture(width, height)  # the glass is smoothed in the second frame
            return compositor.picture(width, height)

        yield view, picture


def test_the_picture_is_the_same_at_twice_the_pixel_scale(live):
    _, picture = live
    small, large = picture(), picture(2560, 1440).reshape(720, 2, 1280, 2, 3).mean((1, 3))
    assert warm_pixels(small).sum() > 3000 and np.abs(small - large).mean() < 3


@pytest.mark.parametrize("key", ["1", "b", "c", "x", "h", "s", "e", "v", "]", "r", "t", "tab", "left", "+"])
def test_every_key_changes_the_picture(live, key):
    view, picture = live
    before = picture()
    view.key(key)
    assert (picture() != before).any(2).sum() > 300


def test_a_click_pins_the_voxel_under_it_and_a_click_outside_lets_go(live):
    view, picture = live
    view.orbit.look_from("back")
    rows, columns = np.nonzero(warm_pixels(picture()[:600, 200:860]))
    view.click(200 + np.median(columns), np.median(rows))
    picture()
    assert view.map.pinned and load_grid().lobe[view.map.focus] == "occipital"
    view.click(60, 200)
    picture()
    assert not view.map.pinned


def test_a_band_past_nyquist_is_refused_in_the_window(live):
    view, picture = live
    for key in ["f", *"90-200", "enter"]:
        view.key(key)
    picture()
    assert "Nyquist" in view.snapshot.message and view.map.band == (8, 13)


def test_left_is_on_the_left_from_behind_and_from_above():
    for name in ("back", "top"):
        orbit = Orbit()
        orbit.look_from(name)
        left, right = orbit.camera().project([[-50, -16, 0], [50, -16, 0]], Rect(0, 0, 100, 100))
        assert left[0] < 50 < right[0]


def test_stereo_is_off_axis():
    camera, rect = Orbit(30, -40).camera(), Rect(0, 0, 800, 600)
    forward = -camera.pose[:3, 2]
    points = (
        camera.position
        + np.outer([0.5, 1, 2], camera.focus * forward)
        + 40 * camera.pose[:3, 0]
        + 50 * camera.pose[:3, 1]
    )
    disparity = camera.project(points, rect, 1) - camera.project(points, rect, -1)
    assert disparity[0, 0] < 0 < disparity[2, 0] and disparity[1, 0] == pytest.approx(0, abs=1e-6)
    np.testing.assert_allclose(disparity[:, 1], 0, atol=1e-6)


@pytest.mark.parametrize("stereo", ["side-by-side", "side-by-side-half", "anaglyph"])
def test_stereo_draws_two_different_eyes(gl, tmp_path, stereo):
    result("brain", "--headless", "--fast", "--stereo", stereo, "--screenshot", tmp_path / "two.png")
    pixels = np.asarray(Image.open(tmp_path / "two.png")).astype(int)
    if stereo == "anaglyph":
        assert (pixels[..., 0] > pixels[..., 1] + 40).sum() > 100 < (pixels[..., 1] > pixels[..., 0] + 40).sum()
    else:
        assert 0.2 < np.abs(pixels[:, :640] - pixels[:, 640:]).mean() < 10


def test_a_video_is_as_long_as_the_signal(gl, tmp_path):
    import imageio_ffmpeg

    result("brain", "--headless", "--fast", "--duration", 1, "--size", "320x180", "--video", tmp_path / "v.mp4")
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "v.mp4")[0] == pytest.approx(30, abs=1)
