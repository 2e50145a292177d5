"""A view, its engine and what is saved of it. Windows and headless runs both turn this one crank."""

import gc
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from vispy import gloo

from vrbci.acquisition.lsl.source import PATIENCE_SECONDS, check_waiting
from vrbci.acquisition.source import now
from vrbci.engine.engine import Engine
from vrbci.engine.snapshot import Snapshot
from vrbci.render.core import gl
from vrbci.render.core.compositor import Compositor
from vrbci.render.core.display import Display
from vrbci.render.core.view import View
from vrbci.render.media.saving import VIDEO_FPS, Video, save_picture

HEADLESS_FPS = 60.0
_SETTLED_FRAMES = 30


class RenderLoop:
    """Build it with its GL context current. With no engine, the view stands on its own.

    Of two shows on one engine, only the one that `leads` counts as the screen for delays and stimuli.
    """

    def __init__(self, view: View, engine: Engine | None, display: Display, is_stimulus_screen: bool = True) -> None:
        self.view, self.engine, self.display, self._is_stimulus_screen = view, engine, display, is_stimulus_screen
        self.compositor = Compositor(view, display.stereo)
        self._video = Video(display.video, display.size) if display.video else None
        self._began, self._virtual_seconds = now(), 0.0
        self.frames = 0
        self.headset: Any = None
        if display.xr:
            from vrbci.render.xr.headset import Headset

            self.headset = Headset(view, self.compositor.paint)

    @property
    def seconds(self) -> float:
        if self.engine is not None:
            return self.engine.position / self.engine.feed.info.rate if self.engine.feed.info else 0.0
        return self._virtual_seconds if self.display.fast else now() - self._began

    @property
    def done(self) -> bool:
        if self.headset is not None and self.headset.left:
            return True
        return self.engine.done if self.engine else self.seconds >= (self.display.duration or np.inf)

    def _update(self) -> None:
        self.view.update(self.engine.snapshot() if self.engine else Snapshot("live", "", seconds=self.seconds))

    def step(self) -> None:
        """Bring the view up to date, and serve the headset and the video."""
        if self.display.fast:
            self._virtual_seconds += 1 / VIDEO_FPS
            if self.engine and not self.engine.done:
                self.engine.advance_virtual_time(1 / VIDEO_FPS)
        if self.engine:
            self.engine.advance()
        self._update()
        self.frames += 1
        if self.frames == _SETTLED_FRAMES:
            gc.freeze()  # a full collection would walk all that the libraries loaded, and drop a frame
        if self.headset is not None:
            self.headset.frame()
        if self._video and (self.seconds or not self.engine) and (copies := self._video.due(self.seconds)) > 0:
            self._video.add(self.compositor.picture(*self._video.size), min(copies, 10 * VIDEO_FPS))

    def swapped(self) -> None:
        if self.engine and self._is_stimulus_screen:
            self.engine.frame_shown()

    def finish(self, size: tuple[int, int]) -> None:
        if self.display.screenshot:
            self._update()
            save_picture(self.display.screenshot, self.compositor.picture(*size, smooth=True))

    def close(self) -> None:
        gc.unfreeze()
        self.view.close()
        if self.headset is not None:
            self.headset.close()
        if self._video:
            self._video.close()


def run_headless(make_view: Callable[[], View], engine: Engine | None, display: Display) -> RenderLoop:
    gl.offscreen_canvas().set_current()
    show, began = RenderLoop(make_view(), engine, display), now()
    try:
        if engine is not None and display.fast and not display.video and not display.xr:
            engine.run_to_end()
        due = lost_at = now()
        while True:
            show.step()
            if not display.fast or show.done:
                show.compositor.draw_off_screen(*display.size)
                gloo.finish()
            show.swapped()
            if show.done:
                break
            if engine is not None and not engine.position:
                check_waiting(engine.feed.source, now() - began)
                time.sleep(0.02)
            lost_at = lost_at if engine is not None and engine.state == "lost" else now()
            if display.duration is None and now() - lost_at > PATIENCE_SECONDS:
                break
            if not display.fast and not display.xr:
                due = max(due + 1 / HEADLESS_FPS, now() - 0.5 / HEADLESS_FPS)
                time.sleep(max(0.0, due - now()))
        show.finish(display.size)
    finally:
        show.close()
    return show


def still(make_view: Callable[[], View], size: tuple[int, int] = (1280, 720)) -> np.ndarray:
    """One picture of a view that needs no engine."""
    gl.offscreen_canvas().set_current()
    view = make_view()
    view.update(Snapshot("live", ""))
    return Compositor(view).picture(*size, smooth=True)
