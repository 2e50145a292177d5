"""The contact check: the cap from above, and what to do about each poor electrode."""

import numpy as np

from vrbci.dsp.quality import ADVICE, Quality, is_bad
from vrbci.engine.snapshot import Snapshot
from vrbci.palette import BACKGROUND, DIM, GOOD, WARNING, quality_color
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.core.view import View
from vrbci.render.draw2d import plots, widgets
from vrbci.render.draw2d.scalp_map import electrode_radius, head_outline, places_in

_HIGH_KILOHMS = 50.0
_JUDGING_SECONDS = 2.0


class ContactView(View):
    def __init__(self) -> None:
        self._snapshot, self._span = Snapshot("waiting", ""), 50.0

    def update(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def draw(self, screen: Screen) -> None:
        paint, snapshot = screen.paint, self._snapshot
        main = Rect(0, 0, screen.rect.width - 352, screen.rect.height - widgets.STATUS_HEIGHT)
        paint.text("Contact", 24, 36, 28, bold=True)
        if snapshot.signals and snapshot.info and snapshot.state != "lost":
            self._draw_cap(screen, Rect(10, 90, main.width - 20, main.height - 100))
            self._draw_side(screen, Rect(main.right, 12, 340, main.height - 24))
        widgets.notices(paint, snapshot, main)
        widgets.status_line(screen, snapshot)

    def _draw_cap(self, screen: Screen, rect: Rect) -> None:
        paint, snapshot = screen.paint, self._snapshot
        assert snapshot.info and snapshot.signals
        montage, quality, judged = snapshot.info.montage, snapshot.signals.quality, snapshot.seconds >= _JUDGING_SECONDS
        good = int(np.sum(quality == Quality.GOOD))
        words = f"{good} of {len(montage)} electrodes are good" if judged else "Measuring…"
        paint.text(words, 24, 68, 16, GOOD if judged and good == len(montage) else WARNING)
        places, loose = places_in(montage, rect), np.flatnonzero(~montage.placed)
        if montage.placed.any():
            head_outline(paint, rect)
        columns = int(np.ceil(np.sqrt(len(loose)))) if not montage.placed.any() else max(1, len(loose))
        step = min(70.0, min(rect.width, rect.height) / columns)
        top = rect.bottom - 20 if montage.placed.any() else rect.centre[1] - step * (columns - 1) / 2
        for i, row in enumerate(loose):  # with no position, in rows
            places[row] = rect.centre[0] + step * (i % columns - (columns - 1) / 2), top + step * (i // columns)
        radius = electrode_radius(places, 24)
        for label, code, (x, y) in zip(montage.labels, quality.tolist(), places.tolist(), strict=True):
            # Poor electrodes are square: colour alone must not carry it.
            box = Rect(x - radius, y - radius, 2 * radius, 2 * radius)
            paint.rect(box, quality_color(code) if judged else DIM, 4 if code >= Quality.NOISY else radius)
            kilohms = snapshot.impedances.get(label)
            paint.text(
                label,
                x,
                y - 0.3 * radius * (kilohms is not None),
                0.62 * radius,
                BACKGROUND,
                "centre",
                True,
                1.8 * radius,
            )
            if kilohms is not None:
                paint.text(
                    f"{kilohms:.0f} kΩ", x, y + 0.38 * radius, 0.48 * radius, BACKGROUND, "centre", most=1.7 * radius
                )

    def _advice(self) -> list[tuple[int, str, str]]:
        info, signals = self._snapshot.info, self._snapshot.signals
        assert info and signals
        codes = sorted(set(signals.quality.tolist()) - {0}, reverse=True)
        advice = [
            (code, ", ".join(info.montage.names(signals.quality == code)), ADVICE[Quality(code)]) for code in codes
        ]
        if high := [label for label, kilohms in self._snapshot.impedances.items() if kilohms > _HIGH_KILOHMS]:
            advice.append((1, ", ".join(high), f"above {_HIGH_KILOHMS:g} kΩ: add gel, unless it is a dry electrode"))
        if is_bad(signals.quality).mean() > 0.5:
            advice.insert(0, (2, "Most electrodes", "check ground and reference first"))
        if not info.montage.placed.all():
            advice.append(
                (1, ", ".join(info.montage.names(~info.montage.placed)), "no position: use Assign electrodes")
            )
        return advice or [(0, "Nothing", "the cap is ready. Choose a scene, and start")]

    def _draw_side(self, screen: Screen, rect: Rect) -> None:
        paint, info, signals = screen.paint, self._snapshot.info, self._snapshot.signals
        assert info and signals
        inside = widgets.card(paint, rect._replace(height=340), "What to do")
        y = inside.y + 6
        for code, labels, words in self._advice()[:4] if self._snapshot.seconds >= _JUDGING_SECONDS else ():
            paint.text(labels, inside.x, y + 10, 16, quality_color(code), bold=True, most=inside.width)
            y = paint.paragraph(words[0].upper() + words[1:] + ".", inside.x, y + 22, inside.width, 14) + 10
        lower = Rect(rect.x, rect.y + 348, rect.width, rect.height - 348)
        rows = plots.trace_rows(info.montage, signals.quality, 8)
        self._span = plots.fitting_span(signals, rows, self._span)
        plot = widgets.card(paint, lower, "EEG", f"4 s · rows {self._span:.0f} µV apart")
        plots.live_traces(paint, plot, signals, info.montage, rows, self._span)
