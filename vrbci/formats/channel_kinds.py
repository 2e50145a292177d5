"""Telling EEG from the other signals that devices record beside it, by name, unit and behaviour.

A channel that bears an electrode's name is never judged by its behaviour: if it is flat or noisy, it is a bad
electrode, and the quality checks show it as one.
"""

import re
from collections.abc import Sequence

import numpy as np

from vrbci.formats.units import microvolts_per
from vrbci.head.montage import parse_derivation

_TRIGGER = re.compile(
    r".*trig.*|trg|status|sti[ _]?\d*|stim.*|.*markers?( ?channel|hardware|valueint)?[ _]?\d*|events?"
)
# Found anywhere in a label.
_FRAGMENTS = re.compile(
    "time|count|batt|accel|gyro|aux|eog|ecg|ekg|emg|resp|quality|imped|sync|valid|interpol|index|analog|digital|"
    "s[ap][o0]2|co2|pulse|pleth|heart|snor|flow|therm|thora|abdo|chest|effort|cannula|breath|chin(?![a-z]{2})|"
    "mental|tibia|conduct|attention|meditation|blink|signal ?(level|strength)|poor ?signal|marker|ref[ _]eeg"
)
# Found at its start.
_BEGINNINGS = re.compile(
    r"acc|gyr|mag|ppg|gsr|eda|erg|aib|plet|temp|pol |hsi_|photic|other|not used|reference|epoch|event|packet|"
    r"(eq|pm|mot|mc|fe)\.|\$"
)
# Whole labels, which as parts of a label may belong to EEG.
_WHOLE_LABELS = re.compile(
    r"exg?\d|v?ref|gnd|drl|cms|cnt|bat|sample|[xyz]|[xyz]_dir|id|no\.?|#|unnamed.*|[\W_]+|"
    r"e[12][-:_ ]?([am][12]|e[12]|fpz)|\d+a-\d+r|[hv][lr]|(left|right|[lr])[ _]?ear|"
    r"[isl]o[12]|io|h\.r\.?"
)
# Words of a label. These say that it is derived from the EEG, or describes it, even beside an electrode's name.
_DERIVED_WORDS = re.compile(
    r"(low|mid|high|hi|lo)?(delta|theta|alpha|beta|gamma)[hl]?|smr|pow|power|aeeg|cfm|trend|envelope|rms|ratio|"
    r"sef|mef|entropy|asym|asymmetry|bsr|suppr|suppression|bursts?|ibi|(raw)?cq|quality|contact|imp|impedance|sqi"
)
_OTHER_WORDS = re.compile(
    # Eyes, and limbs.
    r"[lr]oc|luc|rlc|llc|ruc|[hvlr]eo[glru]?|eyes?|[lr]eye|[lr]?legs?|leg[lr]|[lr]at|[lr]?arm|tib|plm|jaw|masseter|"
    # Heart, blood and skin.
    r"hr|hrv|pr|rr|bpm|bvp|ptt|n?ibp|abp|bp|o?sat|oxy?|oxygen|oximetry|saturation|puls|cardio|sc|scl|scr|skin|"
    # Breath, posture and the room.
    r"thor|tho|abd|nasal|oral|airflow|[cbeix]?pap|press|pressure|leak|tidal|rip|sum|pos|position|body|activity|"
    r"motion|movement|light|lux|sound|mic|audio|phono|dc|ttl|rssi|"
    # What monitors and headbands work out.
    r"bis|psi|sr|stage|hypnogram|focus|relaxation|engagement|excitement|stress|drowsiness"
)
# Ch3, EEG 012, E17, T1, 28-REF: names that say nothing against EEG.
_NUMBERED = re.compile(r"(eeg|exg|raw)?[\W_]*(channel|chan|electrode|[a-z]{0,3})[\W_]*\d+[a-z]?([-:].*)?|.*eeg.*")
_EYE_LEADS = {"e1", "e2"}  # in a sleep study; on a dense net they are followed by E3

_FEWEST_SAMPLES = 64
_SHORTEST_HOLD = 4  # samples
_FEWEST_STEPS = 3
_STEADY_SHARE = 0.9
_SMOOTH = 0.01


def names_a_trigger(word: str) -> bool:
    """Tell whether a label or a type is one that channels of event codes have."""
    return _TRIGGER.fullmatch(word.lower()) is not None


def names_another_signal(label: str) -> bool:
    """Tell whether a label says that its channel is not EEG."""
    name = label.strip().lower()
    words = re.findall(r"[^\W\d_]+", name)
    if any(map(_DERIVED_WORDS.fullmatch, words)):
        return True
    derivation = parse_derivation(label)
    if derivation is not None:
        return derivation.is_between_ears
    bare = re.sub(r"^eeg[\s_.:-]+(?=\w)|-(ref|le|avg)$", "", name)
    if _FRAGMENTS.search(name) or _BEGINNINGS.match(bare) or _WHOLE_LABELS.fullmatch(bare):
        return True
    return any(map(_OTHER_WORDS.fullmatch, words))


def is_numbered(label: str) -> bool:
    """Tell whether a label is of the kind that EEG channels get when nobody names them."""
    return _NUMBERED.fullmatch(label.strip().lower()) is not None


def find_strangers(labels: Sequence[str], units: Sequence[str]) -> list[int]:
    """Find the channels with no electrode's name that their neighbours' names or units show not to be EEG."""
    known = [parse_derivation(label) is not None for label in labels]
    names = [re.sub(r"^eeg\W+|-.*", "", label.lower()) for label in labels]
    has_eye_leads = any(known) and "e3" not in names
    like_eeg = [is_known or is_numbered(label) for is_known, label in zip(known, labels, strict=True)]
    in_volts = [microvolts_per(unit) is not None for unit in units]
    eeg_is_in_volts = any(np.logical_and(like_eeg, in_volts))
    strangers = []
    for row, name in enumerate(names):
        is_eye_lead = has_eye_leads and name in _EYE_LEADS
        lacks_the_unit = eeg_is_in_volts and not in_volts[row] and not like_eeg[row]
        if is_eye_lead or lacks_the_unit:
            strangers.append(row)
    return strangers


def find_unlike_eeg(labels: Sequence[str], data: np.ndarray) -> list[int]:
    """Find the channels with no electrode's name that count, step or glide as no electrode does, good or bad.

    Parameters
    ----------
    labels : sequence of str
    data : ndarray, shape (channels, samples)

    Returns
    -------
    list of int
        Rows. There are none if no other channel is left that could be EEG.
    """
    unknown = [row for row, label in enumerate(labels) if parse_derivation(label) is None]
    if not unknown or data.shape[1] < _FEWEST_SAMPLES:
        return []
    has_electrodes = len(unknown) < len(labels)
    unlike = []
    for row in unknown:
        values = data[row][np.isfinite(data[row])].astype(float)
        if len(values) < _FEWEST_SAMPLES:
            continue
        if has_electrodes and not is_numbered(labels[row]):
            is_unlike = _counts(values) or _steps(values, 1) or _glides(values, np.delete(data, unknown, axis=0))
        else:
            is_unlike = _counts(values) or _steps(values, _FEWEST_STEPS)
        if is_unlike:
            unlike.append(row)
    numbered = {row for row in unknown if is_numbered(labels[row])}
    if len(numbered.intersection(unlike)) > len(labels) / 2:  # then it is how this device's EEG looks
        unlike = [row for row in unlike if row not in numbered]
    return unlike if len(unlike) < len(labels) else []


def _counts(values: np.ndarray) -> bool:
    """Tell whether values rise by the same amount at nearly every sample, as a counter or a clock does."""
    steps = np.diff(values)
    usual = steps[len(steps) // 2 - 2 : len(steps) // 2 + 3].max()
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < usual / 1000) > _STEADY_SHARE)


def _steps(values: np.ndarray, fewest: int) -> bool:
    """Tell whether values change now and then and are held in between, as a trend or a rating is."""
    changes = np.flatnonzero(np.diff(values))
    return len(changes) >= fewest and bool(np.all(np.diff(changes) >= _SHORTEST_HOLD))


def _glides(values: np.ndarray, electrodes: np.ndarray) -> bool:
    """Tell whether values move, but with none of the fast activity that even a drifting electrode has."""
    roughness = np.diff(values, 2).std()
    usual_roughness = np.median(np.diff(np.nan_to_num(electrodes, posinf=0, neginf=0), 2).std(1))
    return bool(roughness < _SMOOTH * min(values.std(), usual_roughness))
