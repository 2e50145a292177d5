"""What a neurofeedback run takes from earlier ones: a replay's protocol, the lot, and a simulated person's memory."""

from contextlib import ExitStack
from typing import Any

from vrbci.acquisition.file import FileSource
from vrbci.acquisition.source import Source
from vrbci.formats.xdf.stored import Stored
from vrbci.paradigms.scene_file import Scene, load_scene, scene_from, table_of
from vrbci.paths import bundled
from vrbci.records import simulated
from vrbci.records.allocation import allocation_of
from vrbci.simulation.simulator import Simulator


def _is_blind(settings: dict[str, Any]) -> bool:
    return bool((settings.get("scene", {}).get("feedback") or {}).get("blind"))


def scene_to_replay(scene: Scene, replayed: Stored | None) -> Scene:
    """Adjust a scene to our own recording of it, if that is the source.

    A blind run stays blind. A bundled scene takes the recorded blocks, since another version's may have differed.
    """
    if replayed is None or scene.feedback is None or replayed.settings["scene_name"] != scene.name:
        return scene
    table = table_of(scene)
    if _is_blind(replayed.settings):
        table["feedback"]["blind"] = True
    recorded_blocks = replayed.settings.get("scene", {}).get("block")
    is_bundled = scene.path.parent == bundled("scenes")
    if recorded_blocks and is_bundled and scene.block == load_scene(scene.path).block:
        table["block"] = recorded_blocks
    return scene_from(table, scene.path)


def replays_its_feedback(scene: Scene, replayed: Stored | None) -> bool:
    """Say whether a run repeats a recording's allocation, as it does unless it is asked for a control of its own."""
    if replayed is None or scene.feedback is None or replayed.settings["scene_name"] != scene.name:
        return False
    if scene.feedback.sham:
        return False
    return not scene.feedback.blind or _is_blind(replayed.settings)


def draw_lot(participant: str, source: Source) -> str:
    """Give a blind run's allocation."""
    return allocation_of(participant, is_rehearsal=isinstance(source, Simulator | FileSource))


def continue_simulated_person(participant: str, source: Source, resources: ExitStack) -> None:
    """Let a simulated person with a code begin where their last visit ended, and keep this one when it closes."""
    if participant and isinstance(source, Simulator):
        simulated.recall(participant, source.participant)
        resources.callback(simulated.remember, participant, source.participant)
