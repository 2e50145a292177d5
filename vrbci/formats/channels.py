"""Which channels are EEG, and where they sit. Files and live streams both come through here."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrbci import limits
from vrbci.errors import UserError, listing
from vrbci.formats.cap_memory import recall_cap
from vrbci.formats.electrodes import load_montage
from vrbci.formats.units import is_other_quantity
from vrbci.head.montage import Montage, standard_label, standard_labels

_TRIGGER = re.compile(r"(.*trig.*|trg|status|sti[ _]?\d*|stim.*|.*markers?( ?channel)?[ _]?\d*|events?)")
_NOT_EEG = re.compile(
    r"(.*(time|count|batt|accel|gyro|aux|eog|ecg|ekg|emg|resp|quality|imped|sync|valid|interpol|index|analog|digital).*"
    r"|(acc|gyr|mag|ppg|gsr|eda|erg|aib|plet|temp|pol |hsi_|cq_|spo2|photic|other|not "
    r"used|reference|epoch|event|packet).*"
    r"|exg?\d|ref|gnd|drl|cms|cnt|bat|sample|[xyz]|[xyz]_dir|[lr]oc|id|no\.?|#|unnamed.*)"
)
_EEG_TYPES = ("", "eeg", "signal", "data", "unknown")
_EAR_PAIRS = ({"A1", "A2"}, {"M1", "M2"})
_UNICORN_CHANNELS = 17
_UNICORN_EEG_CHANNELS = 8


@dataclass(frozen=True)
class ReadOptions:
    """What a person tells us when a source cannot say.

    Attributes
    ----------
    channels : tuple of str
        A name for each EEG channel, or for each channel. A dash drops one.
    montage : str, optional
        A known cap, one of MNE's montages, or the path of an electrode file.
    rate : float, optional
        The sampling rate, in Hz.
    unit : str, optional
        The unit of the stored numbers: "V", "mV", "uV" or "nV".
    pick : tuple of str
        The channels to keep, in this order. If empty, all the EEG but a pair of ear references.
    stream : str, optional
        The EEG stream of an XDF file that has several.
    """

    channels: tuple[str, ...] = ()
    montage: str | None = None
    rate: float | None = None
    unit: str | None = None
    pick: tuple[str, ...] = ()
    stream: str | None = None


@dataclass(frozen=True)
class Channel:
    """A channel as its source describes it."""

    label: str = ""
    kind: str = ""
    unit: str = ""
    position: tuple[float, ...] | None = None  # MNI millimetres; only our own recordings have one

    @property
    def is_trigger(self) -> bool:
        """Whether its label or type says that it carries event codes."""
        return any(_TRIGGER.fullmatch(word.lower()) for word in (self.label, self.kind))

    @property
    def is_impedance(self) -> bool:
        """Whether its label, type or unit says that it measures an electrode's contact."""
        return "imped" in f"{self.label} {self.kind}".lower() or "ohm" in self.unit.lower()

    @property
    def is_eeg(self) -> bool:
        """Whether nothing in its label, type or unit says that it is something else."""
        if self.is_trigger or self.kind.lower() not in _EEG_TYPES or is_other_quantity(self.unit):
            return False
        return standard_label(self.label) is not None or not _NOT_EEG.fullmatch(self.label.lower())


@dataclass(frozen=True, eq=False)
class ChannelPlan:
    """The EEG among a source's channels."""

    rows: list[int]  # the source's row for each electrode of the montage
    montage: Montage
    units: list[str]  # as stated, for each electrode
    triggers: list[int]  # rows
    others: list[Channel]  # every channel that is not in `rows`
    notes: list[str]
    device: tuple[str, ...]  # its name and its own EEG labels, by which a cap is remembered


def check_size(name: str, channels: int, rate: float) -> None:
    """Refuse a source whose channel count or rate in Hz is past the limits."""
    if channels > limits.CHANNELS:
        raise UserError(f"{name} has {channels} channels; the limit is {limits.CHANNELS}. Send or save fewer.")
    if not 0 < rate <= limits.RATE_HZ:
        raise UserError(
            f"{name} has a rate of {rate:g} Hz; the limit is {limits.RATE_HZ} Hz. Resample it, or give --rate."
        )


def plan_channels(name: str, described: Sequence[Channel], options: ReadOptions) -> ChannelPlan:
    """Find the EEG among a source's channels, and name and place it.

    Parameters
    ----------
    name : str
        The device's or the file's name.
    described : sequence of Channel
        Every channel, in the source's order.
    options : ReadOptions
        The person's names, montage and picks.

    Returns
    -------
    ChannelPlan
    """
    channels = _fill_in_labels(name, described)
    device = (name, *(channel.label for channel in channels if channel.is_eeg))
    channels, cap, notes = _name_channels(channels, device, options)
    eeg_rows = _eeg_rows(channels)
    eeg = [channels[row] for row in eeg_rows]
    montage = _place(eeg, cap)
    if options.pick:
        kept = _find_picked(montage, [channel.label for channel in eeg], options.pick)
    else:
        kept = _find_all_but_ears(montage)
    rows = [eeg_rows[index] for index in kept]
    montage = montage.pick(kept)
    _check_labels(name, montage, channels)
    if montage.placed.any() and not montage.placed.all():
        notes.append(f"No position is known for {listing(montage.names(~montage.placed))}; maps leave them out.")
    return ChannelPlan(
        rows=rows,
        montage=montage,
        units=[channels[row].unit for row in rows],
        triggers=[row for row, channel in enumerate(channels) if channel.is_trigger],
        others=[channel for row, channel in enumerate(channels) if row not in rows],
        notes=notes,
        device=device,
    )


def impedance_rows(others: Sequence[Channel], montage: Montage) -> list[tuple[str, int, float]]:
    """Give, for each impedance channel, its electrode, its place among `others` and its factor to kΩ."""
    labels = {_match_key(label): label for label in montage.labels}
    found = []
    for row, channel in enumerate(others):
        keys = [_match_key(word) for word in re.split(r"[\s_.:-]+", channel.label)]
        electrodes = [labels[key] for key in keys if key in labels]
        if channel.is_impedance and electrodes:
            to_kilohms = 1e-3 if channel.unit.lower().startswith("ohm") else 1.0
            found.append((electrodes[0], row, to_kilohms))
    return found


def _eeg_rows(channels: list[Channel]) -> list[int]:
    return [row for row, channel in enumerate(channels) if channel.is_eeg]


def _match_key(label: str) -> str:
    """Give a form of a label that its various spellings share."""
    return re.sub(r"[\s._]", "", standard_label(label) or label).lower()


def _fill_in_labels(name: str, channels: Sequence[Channel]) -> list[Channel]:
    """Label blank channels: by the device's layout if we know it, and otherwise by number."""
    unlabelled = not any(channel.label for channel in channels)
    is_unicorn = name.startswith("UN-") or "unicorn" in name.lower()
    if unlabelled and is_unicorn and len(channels) == _UNICORN_CHANNELS:
        motion = [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
        extras = [Channel(label) for label in [*motion, "Battery", "Counter", "Validation"]]
        channels = [*channels[:_UNICORN_EEG_CHANNELS], *extras]
    return [replace(channel, label=channel.label.strip() or f"Ch{row + 1}") for row, channel in enumerate(channels)]


def _name_channels(
    channels: list[Channel], device: tuple[str, ...], options: ReadOptions
) -> tuple[list[Channel], Montage | None, list[str]]:
    """Apply the person's names, and give the channels, the cap that they chose, and notes on what was assumed."""
    notes = []
    names = options.channels
    if not options.channels and not options.montage:
        names = recall_cap(device)
        if names:
            notes.append("Channels were named as assigned in the console. --channels overrides this.")
    channels = _rename(channels, names)
    if not options.montage:
        return channels, None, notes
    cap = load_montage(options.montage)
    if not _names_match(channels, cap):
        channels = _rename(channels, cap.labels, f"--montage {options.montage}")
        notes.append(f"Channels were named in the order of {options.montage}.")
    return channels, cap, notes


def _rename(channels: list[Channel], names: Sequence[str], flag: str = "--channels") -> list[Channel]:
    """Give names to the EEG channels, or to all channels, whichever they number. A dash drops a channel."""
    if not names:
        return channels
    rows = _eeg_rows(channels)
    if len(names) not in (len(rows), len(channels)):
        raise UserError(
            f"{flag} has {len(names)} names, but the source has {len(rows)} EEG channels "
            f"({listing((channels[row].label for row in rows), 4)}). "
            "Give one name for each with --channels, and a dash for any to skip."
        )
    if len(names) == len(channels):
        rows = list(range(len(channels)))
    renamed = list(channels)
    for row, label in zip(rows, names, strict=True):
        if label == "-":
            renamed[row] = replace(channels[row], kind="skipped")
        else:
            renamed[row] = Channel(label, unit=channels[row].unit)
    return renamed


def _names_match(channels: list[Channel], cap: Montage) -> bool:
    """Tell whether most of the EEG channels already bear the cap's names."""
    own = Montage.from_labels([channel.label for channel in channels if channel.is_eeg])
    if not own.placed.any() and all(map(standard_label, cap.labels)):
        return False  # they are pins, and pin C3 is not electrode C3
    shared = set(map(_match_key, own.labels)) & set(map(_match_key, cap.labels))
    return len(shared) > len(own) / 2


def _place(channels: list[Channel], cap: Montage | None) -> Montage:
    """Take each position from the cap, or else from the source, or else from the template."""
    montage = Montage.from_labels([channel.label for channel in channels])
    on_cap = {}
    if cap is not None:
        on_cap = dict(zip(map(_match_key, cap.labels), cap.positions, strict=True))
    for row, channel in enumerate(channels):
        position = on_cap.get(_match_key(montage.labels[row]), channel.position)
        if position is not None and np.isfinite(position).all():
            montage.positions[row] = position
    return montage


def _find_picked(montage: Montage, originals: list[str], wanted: Sequence[str]) -> list[int]:
    """Find the wanted electrodes, by the source's labels or by ours."""
    indices = {_match_key(label): index for index, label in enumerate(originals)}
    indices |= {_match_key(label): index for index, label in enumerate(montage.labels)}
    missing = [label for label in wanted if _match_key(label) not in indices]
    if missing:
        raise UserError(
            f"--pick names {listing(missing)}, which the source lacks. It has {listing(montage.labels, 70)}."
        )
    return list(dict.fromkeys(indices[_match_key(label)] for label in wanted))


def _find_all_but_ears(montage: Montage) -> list[int]:
    """Leave out a pair of ear or mastoid channels, which is there to serve as a reference."""
    electrodes = set(standard_labels(montage.labels))  # pins A1 and A2 are no ears
    ears: set[str] = set()
    for pair in _EAR_PAIRS:
        if pair <= electrodes:
            ears |= pair
    return [index for index, label in enumerate(montage.labels) if label not in ears]


def _check_labels(name: str, montage: Montage, channels: list[Channel]) -> None:
    if not montage.labels:
        found = listing(channel.label for channel in channels)
        raise UserError(f"{name} has no EEG channels among {found}. If some are EEG, name them all with --channels.")
    repeated = [label for label, count in Counter(montage.labels).items() if count > 1]
    if repeated:
        raise UserError(f"{name} has two channels called {repeated[0]}. Name them apart with --channels A,B,….")
