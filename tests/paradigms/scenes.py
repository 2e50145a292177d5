"""Playing scenes with no view."""

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.engine.launch import RunConfig, launch
from vrbci.paradigms.scene_file import load_scene, scene_from, table_of


def changed(name, **tables):
    scene = load_scene(name)
    table = table_of(scene)
    return scene_from(
        table | {key: table.get(key, {}) | new if isinstance(new, dict) else new for key, new in tables.items()},
        scene.path,
    )


def session_of(scene, source="sim", **plan):
    return launch(RunConfig(scene, **plan), Feed(make_source(str(source), seed=plan.get("seed", 0)), fast=True))


def played(scene, source="sim", **plan):
    with session_of(scene, source, **plan) as session:
        session.run_to_end()
    return session.report()


def until(session, condition, seconds=900):
    for _ in range(8 * seconds):
        if condition(session.paradigm.state):
            return
        session.advance_virtual_time(0.125)
    raise AssertionError("the scene never got there")
