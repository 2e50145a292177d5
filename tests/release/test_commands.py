"""Every command, argument, flag and default of release 0.1.0. Add to commands.json; never change what it has."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
import typer.main

from vrbci import cli

RELEASED = json.loads((Path(__file__).parent / "commands.json").read_text("utf-8"))


def choices_of(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices_of(part)]


def describe(parameter):
    """What a script relies on in one argument or flag."""
    about = {"values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs}
    about["repeats"] = bool(parameter.multiple)
    about["required"] = bool(parameter.required)
    about["default"] = parameter.default
    if choices := choices_of(parameter.type_descriptor.annotation):
        about["choices"] = choices
        about["any_case"] = not parameter.type_descriptor.parameter_info.case_sensitive
    for bound in ("min", "max"):
        if getattr(parameter, bound, None) is not None:
            about[bound] = getattr(parameter, bound)
    return json.loads(json.dumps(about))


def surface(command):
    arguments = []
    flags = {}
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments.append(describe(parameter))
            continue
        for name in parameter.opts:
            flags[name] = describe(parameter)
        for name in parameter.secondary_opts:
            flags[name] = describe(parameter) | {"negates": parameter.opts[0]}
    return {"arguments": arguments, "flags": flags}


def commands():
    top = typer.main.get_command(cli.app)
    return {"vrbci": surface(top)} | {name: surface(command) for name, command in top.commands.items()}


def assert_accepts_as_much(now, then, name):
    for key in ("values", "default", "negates"):
        assert now.get(key) == then.get(key), (name, key)
    assert now["repeats"] >= then["repeats"], name
    assert now["required"] <= then["required"], name
    if "choices" in now:
        assert "choices" in then, name
        assert set(now["choices"]) >= set(then["choices"]), name
        assert now["any_case"] >= then["any_case"], name
    if "min" in then:
        assert now.get("min", then["min"]) <= then["min"], name
    if "max" in then:
        assert now.get("max", then["max"]) >= then["max"], name


@pytest.fixture(scope="module")
def today():
    return commands()


@pytest.mark.parametrize("command", RELEASED)
def test_a_command_takes_what_it_took(command, today):
    now = today[command]
    then = RELEASED[command]
    count = len(then["arguments"])
    assert len(now["arguments"]) >= count
    for place, argument in enumerate(then["arguments"]):
        assert_accepts_as_much(now["arguments"][place], argument, f"argument {place + 1}")
    assert not set(then["flags"]) - set(now["flags"])
    for name, flag in then["flags"].items():
        assert_accepts_as_much(now["flags"][name], flag, name)
    added = [flag for name, flag in now["flags"].items() if name not in then["flags"]]
    known = [flag for flag in then["flags"].values() if flag["required"]]
    assert not [each for each in added if each["required"] and each not in known]
    assert not [each for each in now["arguments"][count:] if each["required"]]


@pytest.mark.parametrize("flag", ["-h", "--help", "--version"])
def test_help_and_version_answer(flag, capsys):
    assert cli.invoke([flag]) == 0
    assert "vrbci" in capsys.readouterr().out
