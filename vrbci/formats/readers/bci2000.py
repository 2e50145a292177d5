"""BCI2000 .dat files, with a speller's flashes and targets as markers."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from vrbci.formats.channels import Channel, ReadOptions
from vrbci.formats.table import CUT_SHORT, Event, Table, TriggerDecoder

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_PIECE = 50_000


def _quantity(word: str) -> float:
    """A number that may carry a unit, as in 256Hz or 0.1muV."""
    digits, unit = re.findall(r"^(.*?)([A-Za-z]*)$", word)[0]
    return float(digits) * {"mV": 1e3, "V": 1e6, "kHz": 1e3}.get(unit, 1.0)


def _after_sizes(words: list[str], dimensions: int) -> tuple[list[int], list[str]]:
    """Lists and matrices begin with each dimension's size, or with its labels in braces."""
    sizes = []
    for _ in range(dimensions):
        end = words.index("}") if words[0] == "{" else 0
        sizes.append(end - 1 if end else int(words[0]))
        words = words[end + 1 :]
    return sizes, ["" if word == "%" else unquote(word) for word in words[: int(np.prod(sizes))]]


def read_table(path: Path, options: ReadOptions) -> Table:
    with open(path, "rb") as file:
        first = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(400).decode("latin1")))
        header_length, count = int(first["HeaderLen"]), int(first["SourceCh"])
        header = file.read(min(header_length, 2**24) - file.tell()).decode("latin1")
    states_text, _, parameters_text = header.partition("[ Parameter Definition ]")
    states = {
        name: (8 * int(byte) + int(bit), int(length))
        for name, length, byte, bit in re.findall(r"^(\w+) (\d+) \d+ (\d+) (\d+)", states_text, re.MULTILINE)
    }
    parameters = {name: value.split() for name, value in re.findall(r" (\w+)= (.*?)(?://|\n)", parameters_text)}

    def listed(name: str) -> list[str]:
        return _after_sizes(parameters[name], 1)[1] if name in parameters else []

    values = _DTYPES[first.get("DataFormat", "int16")]
    state_bytes = int(first.get("StatevectorLen") or first["StateVectorLength"])
    row = np.dtype([("values", values, (count,)), ("states", "u1", (state_bytes,))])
    samples, spare = divmod(path.stat().st_size - header_length, row.itemsize)
    gain, offset = (np.array([_quantity(w) for w in listed(key)[:count]]) for key in ("SourceChGain", "SourceChOffset"))

    def rows(start: int, stop: int) -> np.ndarray:
        return np.fromfile(path, row, stop - start, offset=header_length + start * row.itemsize)

    def state(block: np.ndarray, name: str) -> np.ndarray:
        at, length = states.get(name, (0, 0))
        bits = np.unpackbits(block["states"][:, at // 8 : (at + length) // 8 + 1], axis=1, bitorder="little")
        return bits[:, at % 8 : at % 8 + length] @ (1 << np.arange(length))

    labels = (listed("ChannelNames") + [""] * count)[:count]
    table = Table(
        [Channel(label, "", "uV") for label in labels],
        _quantity(parameters["SamplingRate"][0]),
        samples,
        lambda a, b: ((rows(a, b)["values"] - offset) * gain).T,
        notes=[CUT_SHORT] if spare else [],
    )
    coded = next((name for name in ("StimulusCode", "TargetCode") if name in states), "")
    decoder, stimuli = TriggerDecoder(), []
    decoder.decode(np.zeros(1))
    for start in range(0, samples, _PIECE):
        block = rows(start, min(samples, start + _PIECE))
        attended = state(block, "StimulusType")
        stimuli += [(start + at, int(code), bool(attended[at])) for at, code in decoder.decode(state(block, coded))]
    if "TargetDefinitions" in parameters and "NumMatrixRows" in parameters:
        (_, width), cells = _after_sizes(parameters["TargetDefinitions"], 2)
        shape = int(listed("NumMatrixRows")[0]), int(listed("NumMatrixColumns")[0])
        symbols = np.array(cells[::width][: shape[0] * shape[1]]).reshape(shape).tolist()
        table.extras["symbols"] = symbols
        table.events = _speller_events(stimuli, symbols, int(parameters["NumberOfSequences"][0]))
    else:
        table.events = [Event(at, str(code)) for at, code, _ in stimuli]
    return table


def _speller_events(stimuli: list[tuple[int, int, bool]], symbols: list[list[str]], sequences: int) -> list[Event]:
    """Codes count the rows, then the columns. The copied character is where the attended two cross."""
    height, events = len(symbols), []
    per_character = sequences * (height + len(symbols[0]))
    for start in range(0, len(stimuli), per_character):
        flashes = stimuli[start : start + per_character]
        attended = sorted({code for _, code, is_target in flashes if is_target})
        if len(attended) == 2 and attended[0] <= height < attended[1]:
            symbol = symbols[attended[0] - 1][attended[1] - height - 1]
            events.append(Event(flashes[0][0] - 1, f"target/{symbol}"))
        events += [Event(at, f"row/{c}" if c <= height else f"col/{c - height}") for at, c, _ in flashes]
    return events
