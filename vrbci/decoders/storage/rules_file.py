"""Fuzzy rules in words, to read, edit and load back."""

import copy
import re
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from vrbci.decoders.interpretable.fuzzy import WORD_CURVES, FuzzyRules, word_for
from vrbci.decoders.model import Model
from vrbci.errors import UserError, listing
from vrbci.formats.toml_text import AnyCase, Section, checked, read_toml, write_toml

FORMAT = 1
_HEADING = """Each rule says low, medium, high or any of each feature; a feature left out is any.
Change a word, or add a rule without a `curves` table. A learned curve is used only while it fits its word.
Load the result with: vrbci rules MODEL THIS_FILE -o NEW_MODEL"""
Width = Annotated[float, Field(gt=0)]


class _Rule(Section):
    """One [[rule]] table."""

    then: str | int
    conditions: dict[str, Annotated[Literal["low", "medium", "high", "any"], AnyCase]] = Field(alias="if")
    curves: dict[str, tuple[float, float, Width, Width]] = Field({})


class _Rules(Section):
    """The whole file."""

    format: int = FORMAT
    rule: list[_Rule] = Field(min_length=1, max_length=200)


def _rules_of(model: Model) -> tuple[FuzzyRules, list[str]]:
    """Give a model's fuzzy rules, and the names of their features."""
    rules = getattr(model.estimator, "head_", None)
    if not isinstance(rules, FuzzyRules):
        raise UserError(f"A {model.recipe.method} model has no fuzzy rules. Train furia-rules or bandpower-rules.")
    return rules, list(model.estimator.extractor_.get_feature_names_out())


def write_rules(model: Model, path: Path) -> None:
    """Write a model's fuzzy rules as TOML."""
    rules, names = _rules_of(model)
    tables = [
        {
            "then": model.classes[owner],
            "if": dict(zip(names, words, strict=True)),
            "curves": dict(zip(names, curves.round(5).tolist(), strict=True)),
        }
        for owner, words, curves in zip(rules.owners_, rules.words(), rules.curves_, strict=True)
    ]
    write_toml(path, {"format": FORMAT, "rule": tables}, _HEADING)


def _key(name: object) -> str:
    """Reduce a name to what a person can be expected to type alike: not its case, spaces or kind of dash."""
    return re.sub(r"[-–—]", "-", "".join(str(name).lower().split()))


def _curves_of(rule: _Rule, features: list[str], where: str) -> list[Any]:
    """Give a rule's curve for each feature: the learned one while it fits its word, or else the word's own."""
    keys = [_key(name) for name in features]
    for name in rule.conditions:
        if _key(name) not in keys:
            raise UserError(f"{where}.if: the model has no feature '{name}'. Use one of: {listing(features, 12)}.")
    words = {_key(name): word for name, word in rule.conditions.items()}
    learned = {_key(name): curve for name, curve in rule.curves.items()}
    curves: list[Any] = []
    for key in keys:
        word = words.get(key, "any")
        if key in learned and word_for(np.array(learned[key])) == word:
            curves.append(learned[key])
        else:
            curves.append(WORD_CURVES[word])
    return curves


def _class_of(rule: _Rule, classes: tuple[str, ...], where: str) -> int:
    """Find the class that a rule concludes."""
    keys = [_key(name) for name in classes]
    if _key(rule.then) not in keys:
        raise UserError(f"{where}.then: the model has no class '{rule.then}'. Use one of: {listing(classes)}.")
    return keys.index(_key(rule.then))


def with_rules(model: Model, path: Path) -> Model:
    """Make a copy of a model that decides by this file's rules."""
    model = copy.deepcopy(model)
    rules, features = _rules_of(model)
    content = checked(_Rules, read_toml(path, "rules file", FORMAT), path)
    curves = []
    owners = []
    for number, rule in enumerate(content.rule, 1):
        where = f"{path}: rule[{number}]"
        curves.append(_curves_of(rule, features, where))
        owners.append(_class_of(rule, model.classes, where))
    for index, name in enumerate(model.classes):
        if index not in owners:
            raise UserError(f"{path}: no rule concludes '{name}'. Give every class at least one rule.")
    unchanged = owners == list(rules.owners_) and np.allclose(curves, rules.curves_, atol=1e-4)
    if not unchanged:
        model.validation = {}
        model.notes.append("The rules were edited by hand, so the cross-validated score no longer applies.")
    rules.curves_ = np.array(curves)
    rules.owners_ = np.array(owners)
    return model
