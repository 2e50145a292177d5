"""Fuzzy rules in words, to read, edit and load back."""

import copy
import re
from pathlib import Path
from typing import Annotated, Literal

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
    then: str | int
    conditions: dict[str, Annotated[Literal["low", "medium", "high", "any"], AnyCase]] = Field(alias="if")
    curves: dict[str, tuple[float, float, Width, Width]] = Field({})


class _Rules(Section):
    format: int = FORMAT
    rule: list[_Rule] = Field(min_length=1, max_length=200)


def _rules_of(model: Model) -> tuple[FuzzyRules, list[str]]:
    if not isinstance(rules := getattr(model.estimator, "head_", None), FuzzyRules):
        raise UserError(f"A {model.recipe.method} model has no fuzzy rules. Train furia-rules or bandpower-rules.")
    return rules, list(model.estimator.extractor_.get_feature_names_out())


def write_rules(model: Model, path: Path) -> None:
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
    return re.sub(r"[-–—]", "-", "".join(str(name).lower().split()))


def with_rules(model: Model, path: Path) -> Model:
    """A copy of the model that decides by this file's rules."""
    model = copy.deepcopy(model)
    rules, names = _rules_of(model)
    keys, classes, curves, owners = list(map(_key, names)), list(map(_key, model.classes)), [], []
    for number, rule in enumerate(checked(_Rules, read_toml(path, "rules file", FORMAT), path).rule, 1):
        if unknown := [name for name in rule.conditions if _key(name) not in keys]:
            raise UserError(
                f"{path}: rule[{number}].if: the model has no feature '{unknown[0]}'. Use one of: {listing(names, 12)}."
            )
        if _key(rule.then) not in classes:
            raise UserError(
                f"{path}: rule[{number}].then: the model has no class '{rule.then}'. Use one of: "
                f"{listing(model.classes)}."
            )
        words, learned = (
            {_key(name): value for name, value in table.items()} for table in (rule.conditions, rule.curves)
        )
        row = []
        for key in keys:
            word = str(words.get(key, "any"))
            row.append(
                learned[key] if key in learned and word_for(np.array(learned[key])) == word else WORD_CURVES[word]
            )
        curves.append(row)
        owners.append(classes.index(_key(rule.then)))
    if silent := [name for k, name in enumerate(model.classes) if k not in owners]:
        raise UserError(f"{path}: no rule concludes '{silent[0]}'. Give every class at least one rule.")
    if (
        np.shape(curves) != rules.curves_.shape
        or not np.allclose(curves, rules.curves_, atol=1e-4)
        or owners != list(rules.owners_)
    ):
        model.validation = {}
        model.notes.append("The rules were edited by hand, so the cross-validated score no longer applies.")
    rules.curves_, rules.owners_ = np.array(curves), np.array(owners)
    return model
