"""The items of the CRED-nf checklist (Ros et al. 2020) that software can fill in."""

from pathlib import Path

from vrbci.paradigms.neurofeedback.paradigm import INSTRUCTIONS
from vrbci.paradigms.scene_file import scene_from
from vrbci.reports.session.summary import Summary

_DISPLAYS = {
    "valley": "a balloon's height",
    "brain": "the region's brightness in a 3D brain",
    "plain": "a bar's length",
}
_NOT_GIVEN = "Not entered in the protocol."


def checklist(summary: Summary) -> list[tuple[str, str, str]]:
    scene = scene_from(summary.settings["scene"], Path(summary.name))
    assert scene.feedback is not None
    protocol, kinds = scene.feedback, [block["kind"] for block in summary.blocks]
    origin = "earlier blocks" if (protocol.sham or "earlier").lower() == "earlier" else Path(protocol.sham or "").name
    control = f"Sham feedback from {origin}. Allocation of this run: {summary.allocation}."
    controlled = protocol.sham or protocol.blind or any(block.sham for block in scene.block)
    blinding = "Real or sham was drawn by lot, and shown on neither screen." if protocol.blind else "Not blinded."
    threshold = (
        f"adapted to reward {protocol.reward_rate:.0%} of the time"
        if protocol.reward_rate
        else f"fixed at z = {protocol.threshold:g}"
    )
    inhibits = "".join(
        f" No reward while {i.band[0]:g}–{i.band[1]:g} Hz exceeded z = {i.limit:g}." for i in protocol.inhibit
    )
    said = dict.fromkeys(
        f"{block.kind.capitalize()}: {block.instruction or INSTRUCTIONS[block.kind]}" for block in scene.block
    )
    estimate = (
        "a 0.5 s mean above 0.016 Hz"
        if protocol.reward.slow
        else f"log power from a complex causal filter with {protocol.delay_ms:g} ms of delay"
    )
    reward, delay = summary.in_training("reward_share"), summary.in_training("delay_ms")
    shown = _DISPLAYS.get(scene.world.place, "fog lifting from a landscape")
    heard = "; a chord during reward, if a device played it" * protocol.sound
    versions = ", ".join(f"{name} {version}" for name, version in summary.settings["versions"].items())
    return [
        ("1a", "Pre-registration", protocol.preregistration or _NOT_GIVEN),
        ("2a", "Control condition", control if controlled else "None in this run."),
        ("2b", "Double-blinding", blinding),
        ("2d", "Treatment as usual", protocol.treatment_as_usual or _NOT_GIVEN),
        ("3b", "Instructions", " ".join(said)),
        ("3c", "Strategies used", protocol.strategies or _NOT_GIVEN),
        (
            "3d",
            "Online processing",
            f"Causal high-pass and mains notch; {estimate}; regions through sLORETA in a three-sphere head; "
            "z-scores against the baseline.",
        ),
        (
            "3e",
            "Artefacts",
            f"Blinks, muscle, movement and gaps held the feedback: {summary.artefact_share:.0%} of the time. "
            f"Bad electrodes, left out: {', '.join(summary.bad) or 'none'}.",
        ),
        ("4a", "Feature", f"{summary.signal}; direction {protocol.direction}."),
        ("4b", "Reinforcement", f"Continuous, 64 times a second; threshold {threshold}.{inhibits}"),
        (
            "4c",
            "Feedback",
            f"Visual: {shown}{heard}. "
            f"{kinds.count('training')} training and {kinds.count('transfer')} transfer blocks.",
        ),
        (
            "4d",
            "Displayed values",
            f"Reward for {reward:.0%} of the clean training time. Every value is in the recording."
            if reward is not None
            else "No feedback was displayed.",
        ),
        (
            "4e",
            "Hardware and software",
            f"{summary.settings['source']}: {summary.cap}; {versions}."
            + (f" Delay {delay:.0f} ms, without the amplifier's and the monitor's." if delay else ""),
        ),
        ("5a", "Regulation success", summary.verdict),
        ("5b", "Plots", "Within this recording, and across a participant's recordings when several are given."),
    ]
