"""BCI2000 .dat files, with a speller's flashes and targets as markers."""

import math
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from vrbci.formats.channels import Channel, ReadOptions
from vrbci.formats.table import CUT_SHORT, Event, Table, TriggerDecoder

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_UNIT_FACTORS = {"mV": 1e3, "V": 1e6, "kHz": 1e3}  # to µV or Hz
_FIRST_LINE_BYTES = 400
_LONGEST_HEADER_BYTES = 2**24
_SAMPLES_A_PIECE = 50_000


class _Stimulus(NamedTuple):
    sample: int
    code: int
    attended: bool


class _DatFile:
    """A text header of states and parameters, then a row for each sample: its values and its packed states."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with open(path, "rb") as file:
            fields = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(_FIRST_LINE_BYTES).decode("latin1")))
            self._header_bytes = int(fields["HeaderLen"])
            self.channels = int(fields["SourceCh"])
            header = file.read(min(self._header_bytes, _LONGEST_HEADER_BYTES) - file.tell()).decode("latin1")
        states_text, _, parameters_text = header.partition("[ Parameter Definition ]")
        self.states = _parse_states(states_text)
        definitions = re.findall(r" (\w+)= (.*?)(?://|\n)", parameters_text)
        self.parameters = {name: value.split() for name, value in definitions}
        value_type = _DTYPES[fields.get("DataFormat", "int16")]
        state_bytes = int(fields.get("StatevectorLen") or fields["StateVectorLength"])
        self._row_type = np.dtype([("values", value_type, (self.channels,)), ("states", "u1", (state_bytes,))])
        self.samples, self.spare_bytes = divmod(path.stat().st_size - self._header_bytes, self._row_type.itemsize)
        self._gains = self._channel_parameter("SourceChGain")
        self._offsets = self._channel_parameter("SourceChOffset")

    def list_parameter(self, name: str) -> list[str]:
        """Give the entries of a list parameter, or none if it is absent."""
        if name not in self.parameters:
            return []
        _, entries = _parse_array(self.parameters[name], dimensions=1)
        return entries

    def read_microvolts(self, start: int, stop: int) -> np.ndarray:
        """Read a stretch of every channel, shape (channels, samples)."""
        return ((self._read_rows(start, stop)["values"] - self._offsets) * self._gains).T

    def read_stimuli(self) -> list[_Stimulus]:
        """Find the onset of every stimulus or, in a file that has none, of every target."""
        code_state = "StimulusCode" if "StimulusCode" in self.states else "TargetCode"
        decoder = TriggerDecoder()
        decoder.decode(np.zeros(1))  # states idle at zero, so a code in the first sample counts
        stimuli = []
        for start in range(0, self.samples, _SAMPLES_A_PIECE):
            rows = self._read_rows(start, min(self.samples, start + _SAMPLES_A_PIECE))
            attended = self._unpack_state(rows, "StimulusType")
            for at, code in decoder.decode(self._unpack_state(rows, code_state)):
                stimuli.append(_Stimulus(start + at, int(code), bool(attended[at])))
        return stimuli

    def _channel_parameter(self, name: str) -> np.ndarray:
        return np.array([_parse_quantity(word) for word in self.list_parameter(name)[: self.channels]])

    def _read_rows(self, start: int, stop: int) -> np.ndarray:
        offset = self._header_bytes + start * self._row_type.itemsize
        return np.fromfile(self._path, self._row_type, stop - start, offset=offset)

    def _unpack_state(self, rows: np.ndarray, name: str) -> np.ndarray:
        """Give a state's value in each row. An absent state is 0."""
        first_bit, length = self.states.get(name, (0, 0))
        packed = rows["states"][:, first_bit // 8 : (first_bit + length) // 8 + 1]
        bits = np.unpackbits(packed, axis=1, bitorder="little")
        skipped = first_bit % 8
        return bits[:, skipped : skipped + length] @ (1 << np.arange(length))


def read_table(path: Path, options: ReadOptions) -> Table:
    """Open a BCI2000 file."""
    file = _DatFile(path)
    labels = (file.list_parameter("ChannelNames") + [""] * file.channels)[: file.channels]
    channels = [Channel(label, unit="uV") for label in labels]
    rate = _parse_quantity(file.parameters["SamplingRate"][0])
    table = Table(channels, rate, file.samples, file.read_microvolts)
    if file.spare_bytes:
        table.notes.append(CUT_SHORT)
    stimuli = file.read_stimuli()
    if "TargetDefinitions" in file.parameters and "NumMatrixRows" in file.parameters:
        symbols = _speller_symbols(file)
        table.extras["symbols"] = symbols
        table.events = _speller_events(stimuli, symbols, int(file.parameters["NumberOfSequences"][0]))
    else:
        table.events = [Event(stimulus.sample, str(stimulus.code)) for stimulus in stimuli]
    return table


def _parse_states(text: str) -> dict[str, tuple[int, int]]:
    """Give each state's first bit and its length in bits."""
    definitions = re.findall(r"^(\w+) (\d+) \d+ (\d+) (\d+)", text, re.MULTILINE)
    return {name: (8 * int(byte) + int(bit), int(length)) for name, length, byte, bit in definitions}


def _parse_quantity(word: str) -> float:
    """Parse a number that may carry a unit, as in 256Hz or 0.1muV."""
    digits, unit = re.findall(r"^(.*?)([A-Za-z]*)$", word)[0]
    return float(digits) * _UNIT_FACTORS.get(unit, 1.0)


def _parse_array(words: list[str], dimensions: int) -> tuple[list[int], list[str]]:
    """Give a list's or matrix's sizes and entries. Each dimension comes first, as a size or as labels in braces."""
    sizes = []
    for _ in range(dimensions):
        if words[0] == "{":
            closing = words.index("}")
            sizes.append(closing - 1)
            words = words[closing + 1 :]
        else:
            sizes.append(int(words[0]))
            words = words[1:]
    entries = ["" if word == "%" else unquote(word) for word in words[: math.prod(sizes)]]
    return sizes, entries


def _speller_symbols(file: _DatFile) -> list[list[str]]:
    (_, fields_a_target), cells = _parse_array(file.parameters["TargetDefinitions"], dimensions=2)
    rows = int(file.list_parameter("NumMatrixRows")[0])
    columns = int(file.list_parameter("NumMatrixColumns")[0])
    displayed = cells[::fields_a_target]
    return np.array(displayed[: rows * columns]).reshape(rows, columns).tolist()


def _speller_events(stimuli: list[_Stimulus], symbols: list[list[str]], sequences: int) -> list[Event]:
    """Name flashes and targets. Codes count the rows, then the columns; the target is where the attended two cross."""
    rows = len(symbols)
    flashes_a_character = sequences * (rows + len(symbols[0]))
    events = []
    for start in range(0, len(stimuli), flashes_a_character):
        flashes = stimuli[start : start + flashes_a_character]
        attended = sorted({flash.code for flash in flashes if flash.attended})
        if len(attended) == 2 and attended[0] <= rows < attended[1]:
            symbol = symbols[attended[0] - 1][attended[1] - rows - 1]
            events.append(Event(flashes[0].sample - 1, f"target/{symbol}"))
        for flash in flashes:
            name = f"row/{flash.code}" if flash.code <= rows else f"col/{flash.code - rows}"
            events.append(Event(flash.sample, name))
    return events
