"""Which imagined tasks a scene can be played with, and which action each of a pair then stands for."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations

from vrbci.decoders.imagery.prior import TASKS
from vrbci.paradigms.scene_tables import Action

SEARCHED_TASKS = ("left", "right", "feet", "rest")
TASK_WORDS = {
    "left": "your left hand",
    "right": "your right hand",
    "hand": "your hand",
    "feet": "your feet",
    "rest": "rest",
}
_HANDS = {"left", "right", "hand"}
_ACTION_WORDS = {
    "forward": "walk",
    "back": "step back",
    "stop": "stop",
    "turn_left": "go left",
    "turn_right": "go right",
    "steer_left": "take the left lane",
    "steer_right": "take the right lane",
    "toggle": "start or stop",
    "none": "stay",
}


def uses_hands(classes: Iterable[str]) -> bool:
    """Tell whether `imagery` is the decoder for these classes: one is a hand, and its prior knows them all."""
    names = set(classes)
    return names <= set(TASKS) and bool(names & _HANDS)


def _naturalness(task: str, usual_task: str, action: str) -> int:
    """Rate how easily a person remembers that a task stands for an action, in place of the scene's usual task."""
    if task == "rest" and action in ("stop", "none"):
        return 5
    if task == usual_task or action.endswith(f"_{task}"):
        return 4
    if task in _HANDS and usual_task in _HANDS:
        return 1
    return 0


def controls_for(controls: Mapping[str, Action], pair: Sequence[str]) -> dict[str, Action]:
    """Give a scene's two actions to another pair of tasks, in the order of the actions."""

    def naturalness(tasks: Sequence[str]) -> int:
        return sum(_naturalness(task, *control) for task, control in zip(tasks, controls.items(), strict=True))

    best = max(permutations(pair), key=naturalness)
    return dict(zip(best, controls.values(), strict=True))


def instructions(controls: Mapping[str, Action]) -> str:
    """Tell the participant what each task does."""
    sentences = []
    for task, action in controls.items():
        doing = "Rest" if task == "rest" else f"Imagine {TASK_WORDS.get(task, task)}"
        sentences.append(f"{doing} to {_ACTION_WORDS[action]}.")
    return " ".join(sentences)
