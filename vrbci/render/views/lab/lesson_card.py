"""A lesson's words, and the list of lessons."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from vrbci.lab.lab import Lab, Reading
from vrbci.lab.lesson import FURIA_VIEWS, Lesson
from vrbci.palette import ACCENT, DIM, GOOD, LINE, TEXT, WARNING, Color, faded
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import wrapped

_TEXT_SIZES = (17, 16, 15, 14, 13, 12)
_SMALLEST_TEXT = 10.5
_LINE_SPACING = 1.42
_TITLE_HEIGHT = 22
_SECTION_GAP = 12


class _Section(NamedTuple):
    title: str
    text: str
    color: Color


def lesson_card(
    screen: Screen,
    rect: Rect,
    lab: Lab,
    reading: Reading,
    go_to: Callable[[int], object],
    show_list: Callable[[], object],
) -> None:
    """Draw the present step's words, with the buttons that answer it and leave it.

    `go_to` takes a step's number. The one past the last stands for the next lesson.
    """
    paint = screen.paint
    inside = rect.inset(18)
    step_count = len(lab.lesson.step)
    subtitle = _provenance(lab, reading)
    if step_count > 1:
        subtitle = f"Step {lab.number + 1} of {step_count} · {subtitle}"
    paint.panel(rect)
    paint.text(lab.lesson.title, inside.x, rect.y + 30, 21, bold=True, most=inside.width)
    paint.text(subtitle, inside.x, rect.y + 57, 13, DIM, most=inside.width)

    sections = _sections(lab)
    size = _fitting_size(sections, inside.width, rect.height - (150 if lab.revealed and lab.view != "quiz" else 190))
    y = rect.y + 76
    for title, text, color in sections:
        if title:
            paint.text(title, inside.x, y + 11, 14, color, bold=True)
            y += _TITLE_HEIGHT
        y = paint.paragraph(text, inside.x, y, inside.width, size) + _SECTION_GAP
    _answer_button(screen, lab, inside.x, y + 14)

    moves = []
    if lab.number > 0:
        moves.append(("Back", False, partial(go_to, lab.number - 1)))
    if lab.number + 1 < step_count:
        moves.append(("Next", True, partial(go_to, lab.number + 1)))
    else:
        moves.append(("Next lesson", True, partial(go_to, step_count)))
    size = 14 if inside.width > 270 else 10.5
    widgets.chips(screen, [("Lessons", False, show_list)], inside.x, rect.bottom - 52, size=size)
    widgets.chips(screen, moves, inside.right, rect.bottom - 52, "right", size)
    paint.text("Press ? to list the keys", inside.x, rect.bottom - 20, 13, DIM, most=inside.width)


def _sections(lab: Lab) -> list[_Section]:
    answer = lab.answer() if lab.revealed else ""
    sections = [
        _Section("", lab.step.text, TEXT),
        _Section("Try", lab.step.task, ACCENT),
        _Section("Question", lab.step.question, WARNING),
        _Section("Answer", "Computing…" if answer is None else answer, GOOD),
    ]
    return [section for section in sections if section.text]


def _fitting_size(sections: list[_Section], width: float, height: float) -> float:
    """Find the largest text size at which all the sections fit."""
    for size in _TEXT_SIZES:
        needed = 0.0
        for section in sections:
            needed += _LINE_SPACING * size * len(wrapped(section.text, width, size)) + _SECTION_GAP
            if section.title:
                needed += _TITLE_HEIGHT
        if needed < height:
            return size
    return _SMALLEST_TEXT


def _answer_button(screen: Screen, lab: Lab, x: float, y: float) -> None:
    if lab.view == "quiz" and lab.revealed:
        widgets.chips(screen, [("Another", True, lab.hide_dipole)], x, y, size=15)
    elif lab.view == "quiz":
        widgets.chips(screen, [("Check", True, lab.reveal)], x, y, size=15)
    elif lab.step.answer and not lab.revealed:
        widgets.chips(screen, [("Show the answer", False, lab.reveal)], x, y, size=14)


def _provenance(lab: Lab, reading: Reading) -> str:
    if lab.view != "own":
        head = lab.bench.truth.name
        is_plain = head == "spheres" or lab.bench.true_head == "own" or lab.view in FURIA_VIEWS
        return "simulated" if is_plain else f"simulated · {head}"
    live = reading.live
    if live is None:
        return "no source"
    return "waiting" if live.info is None else live.info.title


def lesson_list(
    screen: Screen, rect: Rect, lessons: list[Lesson], current: Lesson, choose: Callable[[Lesson], object]
) -> None:
    """Draw the lessons as buttons, with the current one marked."""
    screen.paint.panel(rect)
    screen.paint.text("Lessons", rect.x + 18, rect.y + 30, 21, bold=True)
    step = min(46, (rect.height - 70) / len(lessons))
    for i, lesson in enumerate(lessons):
        box = Rect(rect.x + 12, rect.y + 60 + i * step, rect.width - 24, step - 6)
        screen.paint.rect(box, faded(ACCENT, 0.3) if lesson == current else faded(LINE, 0.6), 7)
        screen.paint.text(lesson.title, box.x + 12, box.centre[1], 16, most=box.width - 24)
        screen.hot_spots.append((box, partial(choose, lesson)))
