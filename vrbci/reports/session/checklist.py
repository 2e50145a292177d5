"""The items of the CRED-nf checklist (Ros et al. 2020) that software can fill in."""

from pathlib import Path

from vrbci.dsp.filters import band_text
from vrbci.head.models.choice import describe_head
from vrbci.paradigms.neurofeedback.paradigm import INSTRUCTIONS
from vrbci.paradigms.neurofeedback.protocol import FeedbackSettings
from vrbci.paradigms.scene_file import Scene, scene_from
from vrbci.reports.session.summary import Summary

_DISPLAYS = {
    "valley": "a balloon's height",
    "brain": "the region's brightness in a 3D brain",
    "plain": "a bar's length",
}
_NOT_GIVEN = "Not entered in the protocol."


def _control_condition(summary: Summary, scene: Scene, protocol: FeedbackSettings) -> str:
    if not (protocol.sham or protocol.blind or any(block.sham for block in scene.block)):
        return "None in this run."
    origin = "earlier blocks"
    if protocol.sham and protocol.sham.lower() != "earlier":
        origin = Path(protocol.sham).name
    return f"Sham feedback from {origin}. Allocation of this run: {summary.allocation}."


def _blinding(protocol: FeedbackSettings) -> str:
    return "Real or sham was drawn by lot, and shown on neither screen." if protocol.blind else "Not blinded."


def _instructions(scene: Scene) -> str:
    lines = [f"{block.kind.capitalize()}: {block.instruction or INSTRUCTIONS[block.kind]}" for block in scene.block]
    return " ".join(dict.fromkeys(lines))  # each once, in order


def _processing(protocol: FeedbackSettings, head: str) -> str:
    if protocol.reward.slow:
        estimate = "a 0.5 s mean above 0.016 Hz"
    else:
        estimate = f"log power from a complex causal filter with {protocol.delay_ms:g} ms of delay"
    return (
        f"Causal high-pass and mains notch; {estimate}; regions through sLORETA in {describe_head(head)}; "
        "z-scores against the baseline."
    )


def _artefacts(summary: Summary) -> str:
    cleaning = ""
    if summary.removed:
        cleaning = f"Eye components learned from the baseline and projected out: {summary.removed}. "
    return (
        f"{cleaning}Blinks that remained, muscle, movement and gaps held the feedback: "
        f"{summary.artefact_share:.0%} of the time. "
        f"Bad electrodes, left out: {', '.join(summary.bad) or 'none'}."
    )


def _reinforcement(protocol: FeedbackSettings) -> str:
    if protocol.reward_rate:
        threshold = f"adapted to reward {protocol.reward_rate:.0%} of the time"
    else:
        threshold = f"fixed at z = {protocol.threshold:g}"
    text = f"Continuous, 64 times a second; threshold {threshold}."
    for inhibit in protocol.inhibit:
        text += f" No reward while {band_text(inhibit.band)} exceeded z = {inhibit.limit:g}."
    return text


def _feedback(summary: Summary, scene: Scene, protocol: FeedbackSettings) -> str:
    shown = _DISPLAYS.get(scene.world.place, "fog lifting from a landscape")
    heard = "; a chord during reward, if a device played it" if protocol.sound else ""
    kinds = [block["kind"] for block in summary.blocks]
    return f"Visual: {shown}{heard}. {kinds.count('training')} training and {kinds.count('transfer')} transfer blocks."


def _displayed_values(summary: Summary) -> str:
    reward = summary.in_training("reward_share")
    if reward is None:
        return "No feedback was displayed."
    return f"Reward for {reward:.0%} of the clean training time. Every value is in the recording."


def _equipment(summary: Summary) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in summary.settings["versions"].items())
    text = f"{summary.settings['source']}: {summary.cap}; {versions}."
    delay = summary.in_training("delay_ms")
    if delay:
        text += f" Delay {delay:.0f} ms, without the amplifier's and the monitor's."
    return text


def checklist(summary: Summary) -> list[tuple[str, str, str]]:
    """Give each item's number, title and answer for a neurofeedback recording."""
    scene = scene_from(summary.settings["scene"], Path(summary.name))
    protocol = scene.feedback
    assert protocol is not None
    return [
        ("1a", "Pre-registration", protocol.preregistration or _NOT_GIVEN),
        ("2a", "Control condition", _control_condition(summary, scene, protocol)),
        ("2b", "Double-blinding", _blinding(protocol)),
        ("2d", "Treatment as usual", protocol.treatment_as_usual or _NOT_GIVEN),
        ("3b", "Instructions", _instructions(scene)),
        ("3c", "Strategies used", protocol.strategies or _NOT_GIVEN),
        ("3d", "Online processing", _processing(protocol, summary.recorded_head)),
        ("3e", "Artefacts", _artefacts(summary)),
        ("4a", "Feature", f"{summary.signal}; direction {protocol.direction}."),
        ("4b", "Reinforcement", _reinforcement(protocol)),
        ("4c", "Feedback", _feedback(summary, scene, protocol)),
        ("4d", "Displayed values", _displayed_values(summary)),
        ("4e", "Hardware and software", _equipment(summary)),
        ("5a", "Regulation success", summary.verdict),
        ("5b", "Plots", "Within this recording, and across a participant's recordings when several are given."),
    ]
