"""A lesson's words, and the list of lessons."""

from collections.abc import Callable
from functools import partial
from typing import Any

from vrbci.lab.lab import Lab
from vrbci.lab.lesson import Lesson
from vrbci.palette import ACCENT, DIM, GOOD, LINE, TEXT, WARNING, faded
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import wrapped


def lesson_card(
    screen: Screen, rect: Rect, lab: Lab, go_to: Callable[[int], Any], show_list: Callable[[], Any]
) -> None:
    paint, step, count, inside = screen.paint, lab.step, len(lab.lesson.step), rect.inset(18)
    paint.panel(rect)
    paint.text(lab.lesson.title, inside.x, rect.y + 30, 21, bold=True, most=inside.width)
    paint.text(
        f"Step {lab.number + 1} of {count} · " * (count > 1) + _provenance(lab),
        inside.x,
        rect.y + 57,
        13,
        DIM,
        most=inside.width,
    )
    answer = lab.answer() if lab.revealed else ""
    answer = "Computing…" if answer is None else answer
    parts = [
        ("", step.text, TEXT),
        ("Try", step.task, ACCENT),
        ("Question", step.question, WARNING),
        ("Answer", answer, GOOD),
    ]
    parts = [part for part in parts if part[1]]

    def height(size: float) -> float:
        return sum(
            1.42 * size * len(wrapped(text, inside.width, size)) + 12 + 22 * bool(title) for title, text, _ in parts
        )

    size, y = next((size for size in (17, 16, 15, 14, 13, 12) if height(size) < rect.height - 165), 10.5), rect.y + 76
    for title, text, color in parts:
        paint.text(title, inside.x, y + 11, 14, color, bold=True)
        y = paint.paragraph(text, inside.x, y + 22 * bool(title), inside.width, size) + 12
    if lab.view == "quiz":
        widgets.chips(
            screen,
            [("Another", True, lab.hide_dipole) if lab.revealed else ("Check", True, lab.reveal)],
            inside.x,
            y + 14,
            size=15,
        )
    elif step.answer and not lab.revealed:
        widgets.chips(screen, [("Show the answer", False, lab.reveal)], inside.x, y + 14, size=14)
    widgets.chips(screen, [("Lessons", False, show_list)], inside.x, rect.bottom - 28, size=14)
    moves = [("Back", False, partial(go_to, lab.number - 1))] * (lab.number > 0) + [
        ("Next", True, partial(go_to, lab.number + 1))
    ] * (lab.number + 1 < count)
    widgets.chips(screen, moves, inside.right, rect.bottom - 28, "right", 14)


def _provenance(lab: Lab) -> str:
    if lab.view != "own" or lab.engine is None:
        return "simulated"
    info = lab.engine.snapshot(brief=True).info
    return "waiting" if info is None else info.title


def lesson_list(
    screen: Screen, rect: Rect, lessons: list[Lesson], current: Lesson, choose: Callable[[Lesson], Any]
) -> None:
    screen.paint.panel(rect)
    screen.paint.text("Lessons", rect.x + 18, rect.y + 30, 21, bold=True)
    step = min(46, (rect.height - 70) / len(lessons))
    for i, lesson in enumerate(lessons):
        box = Rect(rect.x + 12, rect.y + 60 + i * step, rect.width - 24, step - 6)
        screen.paint.rect(box, faded(ACCENT, 0.3) if lesson == current else faded(LINE, 0.6), 7)
        screen.paint.text(lesson.title, box.x + 12, box.centre[1], 16, most=box.width - 24)
        screen.hot_spots.append((box, partial(choose, lesson)))
