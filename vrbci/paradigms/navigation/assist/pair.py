"""Which two of a model's classes stand for the left way and the right."""

from itertools import combinations

from vrbci.decoders.model import Model


def choose_pair(model: Model) -> tuple[int, int]:
    """Give the columns of the two classes that were best told apart in cross-validation, the left way's first.

    The left hand never takes the right way, nor the right hand the left.
    """
    names = [name.lower() for name in model.classes]

    def merit(pair: tuple[int, int]) -> tuple[float, bool]:
        is_both_hands = {names[column] for column in pair} == {"left", "right"}
        return _separation(model, pair), is_both_hands

    first, second = max(combinations(range(len(names)), 2), key=merit)
    if names[first] == "right" or names[second] == "left":
        return second, first
    return first, second


def _separation(model: Model, pair: tuple[int, int]) -> float:
    """Sum, over both classes, the share of trials that were named rightly less the share named as the other."""
    confusion = model.validation.get("confusion", {})
    first, second = (model.classes[column] for column in pair)
    separation = 0.0
    for name, other in ((first, second), (second, first)):
        counts = confusion.get(name, {})
        separation += (counts.get(name, 0) - counts.get(other, 0)) / max(1, sum(counts.values()))
    return separation
