"""The butterfly plot, the scalp map, the sources and the slices of a response, under one time cursor."""

from functools import partial

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.analysis.evoked.result import EventMap
from vrbci.analysis.viewing.cursor import EVENT_SPEEDS, Cursor
from vrbci.dsp.quality import Quality
from vrbci.engine.snapshot import BrainMap, Snapshot
from vrbci.head.grid import load_grid
from vrbci.head.inverse import METHODS
from vrbci.head.montage import MIXED_REFERENCES
from vrbci.palette import ACCENT, DIM, GOOD, TEXT, WARNING
from vrbci.render.core.camera import Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import time_axis, widgets
from vrbci.render.draw2d.layer import Layer
from vrbci.render.draw2d.painter import Painter
from vrbci.render.draw2d.scalp_map import scalp_map
from vrbci.render.views.events import butterfly
from vrbci.render.views.map import SIDE_WIDTH, MapView

_PLAYING_SECONDS = 8.0  # for a whole epoch
_LOWER_HEIGHT = 204
_LINE_HEIGHT = 19
_FRONT_MM = 15
_LONGEST_FRAME_SECONDS = 0.25
_MESSAGE_SECONDS = 4


def face_voxel(orbit: Orbit, voxel: int | None) -> None:
    """Look from behind or from the front, so that both hemispheres show, and come round toward a voxel."""
    x, y, z = (0, 0, 50) if voxel is None else load_grid().mni[voxel]
    turn = float(np.interp(x, [-55, 55], [50, -50]))
    orbit.heading = turn if y < _FRONT_MM else 180 - turn
    orbit.pitch = -float(np.interp(z, [0, 50], [15, 42]))


class EventView(MapView):
    """A response to an event. The cursor rests on its peak until somebody moves it.

    Attributes
    ----------
    result : EventMap or None
    cursor : Cursor
    top, bottom : float
        The room that is left free above and below.
    """

    keys = (
        *time_axis.CURSOR_KEYS,
        ("P", "go to the peak"),
        ("drag, wheel", "orbit the head and zoom; on a plot, drag the cursor"),
        *MapView.keys[1:],
    )
    top = 0.0
    bottom = 0.0

    def __init__(self, info: SourceInfo | None = None, result: EventMap | None = None) -> None:
        super().__init__()
        self.info = info
        self.result: EventMap | None = None
        self.cursor = Cursor(0, 1, 0.01, EVENT_SPEEDS, loops=True)
        self.orbit.distance = 430.0
        self._title = ""
        self._waiting_words = ""
        self._message = ("", 0.0)
        self._pinned: int | None = None
        self._resting_time = 0.0
        self._clock: float | None = None
        self._butterfly = Layer()
        self._axes: list[time_axis.TimeAxis] = []
        self._scrubbed: time_axis.TimeAxis | None = None
        if result is not None:
            self.show(result.trials.query.title, result)

    @classmethod
    def film(cls, info: SourceInfo, result: EventMap, seconds: float) -> "EventView":
        """Make a view that plays the epoch once in so many seconds."""
        view = cls(info, result)
        cursor = view.cursor
        cursor.speed = float(f"{1.05 * (cursor.stop - cursor.start) / seconds:.2g}")
        cursor.time = cursor.start
        cursor.loops = False
        cursor.playing = True
        return view

    def show(self, title: str, result: EventMap | None, waiting_words: str = "") -> None:
        """Show another response or, with None, the words that say why there is none."""
        is_other_question = title != self._title or self.result is None
        self._title = title
        self._waiting_words = waiting_words
        if result is self.result:
            return
        self.result = result
        if result is None:
            return
        self._scale = max(float(np.abs(result.painted).max()), 1e-12)
        self._sensor_scale = butterfly.sensor_scale(result)
        cursor = self.cursor
        cursor.start = float(result.times[0])
        cursor.stop = float(result.times[-1])
        cursor.step = float(result.times[1] - result.times[0])
        if is_other_question:
            cursor.speed = (cursor.stop - cursor.start) / _PLAYING_SECONDS
            cursor.change_speed(0)
            face_voxel(self.orbit, None if result.peak is None else result.peak.voxel)
        if is_other_question or cursor.time == self._resting_time:
            self.go_to_peak()

    def go_to_peak(self) -> None:
        """Put the cursor on the peak or, if there is none, on the window's largest moment at the electrodes."""
        result = self.result
        if result is None:
            return
        if result.peak is not None:
            self.cursor.seek(result.peak.time)
        else:
            self.cursor.seek(result.times[(result.sensors.std(axis=0) * result.in_window).argmax()])
        self._resting_time = self.cursor.time

    def pin(self, voxel: int | None) -> None:
        """Hold the slices and the time course on a voxel, or with None on the peak."""
        self._pinned = voxel

    def say(self, message: str) -> None:
        """Show a message for a few seconds."""
        self._message = (message, (self._clock or 0) + _MESSAGE_SECONDS)

    @property
    def quality(self) -> np.ndarray | None:
        """Quality codes that mark the electrodes that were left out."""
        return None if self.result is None else self.result.trials.bad * int(Quality.NOISY)

    @property
    def cautions(self) -> tuple[str, ...]:
        """The warnings that stand under the test's verdict."""
        if self.result is None:
            return ()
        trials = self.result.trials
        if trials.montage.has_mixed_references:
            return (MIXED_REFERENCES, *trials.cautions)
        return trials.cautions

    @property
    def sample(self) -> int:
        """The index of the cursor's time."""
        assert self.result is not None
        return int(np.abs(self.result.times - self.cursor.time).argmin())

    def update(self, snapshot: Snapshot) -> None:
        """Move the cursor on by the snapshot's seconds, and light the head for its time."""
        if self._clock is not None:
            self.cursor.advance(min(snapshot.seconds - self._clock, _LONGEST_FRAME_SECONDS))
        self._clock = snapshot.seconds
        super().update(Snapshot("ended", "", self.info, map=self._make_map()))

    def _make_map(self) -> BrainMap | None:
        result = self.result
        if result is None:
            return None
        values = result.painted[:, self.sample]
        sizes = np.abs(values)
        focus = self._pinned
        if focus is None and result.peak is not None:
            is_elsewhere = sizes.max() > self.threshold * self._scale and not result.relative
            focus = int(sizes.argmax()) if is_elsewhere else result.peak.voxel
        settings = result.settings
        return BrainMap(
            settings.band,
            settings.method,
            values,
            self._scale,
            result.unit,
            result.relative,
            focus=focus,
            pinned=self._pinned is not None,
        )

    def draw(self, screen: Screen) -> None:
        """Draw the head over the butterfly plot and, where there is room, the side cards."""
        room = Rect(0, self.top, screen.rect.width, screen.rect.height - self.top - self.bottom)
        main = room
        self._axes = []
        if self.result is not None and not screen.narrow:
            main = room._replace(width=room.width - SIDE_WIDTH - 12)
            self._draw_side(screen, Rect(main.right, room.y + 12, SIDE_WIDTH, room.height - 24), self.result)
        upper = main._replace(height=main.height - _LOWER_HEIGHT - 12)
        words_height = 84 + _LINE_HEIGHT * len(self.cautions)
        self.draw_head(
            screen, Rect(upper.x + 120, upper.y + words_height, upper.width - 150, upper.height - words_height - 2)
        )
        screen.paint.text(self._title, 24, upper.y + 34, 26, bold=True, most=upper.width - 200)
        if self.result is None:
            words = self._waiting_words
            if words:
                widgets.banner(screen.paint, words, upper.centre[0], upper.bottom + 70, upper.width - 80, TEXT)
        else:
            self._draw_words(screen.paint, upper, self.result)
            self._draw_butterfly(screen, Rect(12, upper.bottom, main.width - 20, _LOWER_HEIGHT), self.result)
        message, until = self._message
        if message and (self._clock or 0) < until:
            widgets.banner(screen.paint, message, upper.centre[0], upper.bottom - 40, upper.width - 80, ACCENT, 15)

    def draw_panel(self, screen: Screen) -> None:
        """Draw the words and the butterfly plot on a headset's panel."""
        screen.paint.rect(screen.rect, widgets.BACKGROUND, 16)
        screen.paint.text(self._title, 24, 34, 26, bold=True)
        if self.result is not None:
            upper = screen.rect._replace(height=screen.rect.height / 2)
            self._draw_words(screen.paint, upper, self.result)
            screen.flush()
            self._draw_butterfly(screen, upper._replace(y=upper.bottom).inset(12), self.result)

    def _draw_words(self, paint: Painter, rect: Rect, result: EventMap) -> None:
        trials = result.trials
        counts = " and ".join(str(count) for count in trials.by_event.values())
        parts = [METHODS[result.settings.method], f"{counts} trial{'s' if counts != '1' else ''}"]
        if trials.rejected:
            parts.append(f"{trials.rejected} rejected")
        if trials.bad.any():
            parts.append(f"bad electrodes: {trials.bad.sum()}, in pink")
        parts.append(f"head: {result.settings.head.name}")
        if self.info is not None:
            parts.append(self.info.title)
        paint.text(" · ".join(parts), 24, rect.y + 62, 14, DIM, most=rect.width - 200)
        paint.text(time_axis.latency_text(result.times[self.sample]), rect.right - 20, rect.y + 34, 26, TEXT, "right")
        if not result.in_window[self.sample]:
            paint.text("outside the window", rect.right - 20, rect.y + 62, 13, DIM, "right")
        elif not result.supported[:, self.sample].any():
            paint.text("nothing supported here", rect.right - 20, rect.y + 62, 13, DIM, "right")
        is_finding = result.p is not None and result.peak is not None
        paint.text(result.verdict, 24, rect.y + 83, 13, GOOD if is_finding else WARNING, most=rect.width - 48)
        for line, caution in enumerate(self.cautions):
            paint.text(caution, 24, rect.y + 83 + _LINE_HEIGHT * (line + 1), 13, WARNING, most=rect.width - 48)
        if result.peak is not None:
            bar = Rect(24, rect.bottom - 136, 14, 110)
            widgets.color_bar(paint, bar, self._scale, result.unit, result.relative, self.threshold)

    def _draw_butterfly(self, screen: Screen, rect: Rect, result: EventMap) -> None:
        paint = screen.paint
        paint.panel(rect)
        y = rect.y + 23
        x = time_axis.draw_transport(screen, self.cursor, rect.x + 12, y)
        x = widgets.chips(screen, [("Peak", False, self.go_to_peak)], x + 8, y, size=12)
        paint.text(f"Electrodes, {'dB' if result.relative else 'µV'}", x + 12, y, 13, bold=True)
        if rect.right - x > 520:
            butterfly.butterfly_legend(paint, rect.right - 14, y, result)
        plot = Rect(rect.x + 12, rect.y + 46, rect.width - 20, rect.height - 52)
        self._butterfly.draw(screen, plot, result, partial(butterfly.butterfly, result=result))
        axis = butterfly.butterfly_axis(result, plot)
        axis.draw_cursor(paint, self.cursor.time)
        self._axes.append(axis)

    def _draw_side(self, screen: Screen, rect: Rect, result: EventMap) -> None:
        paint = screen.paint
        upper = rect._replace(height=176 + rect.width / 3)
        under = self.draw_slice_card(screen, upper)
        if self.focus is None:
            paint.text("Click the brain for a place's time course.", *under.centre, 13, DIM, "centre")
        else:
            paint.text("Through time here", under.x, under.y + 6, 12, DIM)
            plot = Rect(under.x, under.y + 24, under.width, under.height - 26)
            axis = time_axis.TimeAxis(plot, self.cursor.start, self.cursor.stop)
            butterfly.voxel_course(paint, axis, result, self.focus)
            axis.draw_cursor(paint, self.cursor.time)
            self._axes.append(axis)

        lower = Rect(rect.x, upper.bottom + 8, rect.width, rect.bottom - upper.bottom - 8)
        inside = widgets.card(paint, lower, "Scalp", "as measured, untested")
        shares = result.sensors[:, self.sample] / self._sensor_scale
        scalp_map(paint, inside._replace(width=inside.width - 64), result.trials.montage, shares)
        bar = Rect(inside.right - 58, inside.centre[1] - 50, 10, 100)
        widgets.color_bar(paint, bar, self._sensor_scale, "dB" if result.relative else "µV", signed=True)

    def key(self, name: str) -> None:
        """Act on one of `keys`."""
        if name == "p":
            self.go_to_peak()
        elif not time_axis.move_by_key(self.cursor, name):
            super().key(name)

    def press(self, x: float, y: float) -> None:
        """Take hold of the cursor on a plot, or begin to orbit."""
        super().press(x, y)
        self._scrubbed = next((axis for axis in self._axes if axis.rect.inset(-6).contains(x, y)), None)
        self.drag(x, y, 0, 0)

    def drag(self, x: float, y: float, dx: float, dy: float) -> None:
        """Move the cursor, or orbit."""
        if self._scrubbed is None:
            super().drag(x, y, dx, dy)
        else:
            self.cursor.playing = False
            self.cursor.seek(self._scrubbed.time(x))
