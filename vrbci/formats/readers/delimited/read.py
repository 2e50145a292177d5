"""Recordings saved as text: OpenBCI, BrainFlow, Muse, Emotiv, Unicorn, OpenViBE and plain CSV."""

from functools import partial
from pathlib import Path

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.channels import ReadOptions, check_size
from vrbci.formats.readers import annotations
from vrbci.formats.readers.delimited import stamps
from vrbci.formats.readers.delimited.columns import RowParser, ScratchValues, describe_channel
from vrbci.formats.readers.delimited.layout import detect_layout
from vrbci.formats.readers.delimited.rows import ChannelRows, RowLayout, detect_row_layout
from vrbci.formats.table import CUT_SHORT, Table


def read_table(path: Path, options: ReadOptions) -> Table:
    """Parse a text recording, with a channel in each column or on each line."""
    text.check_file(path, limits.TEXT_RECORDING_BYTES, "text recording")
    row_layout = detect_row_layout(path)
    if row_layout is None:
        return _read_columns(path, options)
    return _read_rows(path, row_layout, options)


def _read_columns(path: Path, options: ReadOptions) -> Table:
    layout = detect_layout(path)
    check_size(path.name, len(layout.names), rate=1)  # the rate is not known yet
    parser = RowParser(path, layout)
    scratch = ScratchValues(len(parser.channels))
    times = ScratchValues(1)
    for values in parser.parse():
        scratch.append(values)
        if parser.time_row is not None:
            times.append(values[:, parser.time_row])
    _check_code_page(path, [*layout.names, *{event.name for event in parser.events}])
    notes = [CUT_SHORT] if parser.cut_short else []
    timing = stamps.NO_TIMING
    if parser.time_name and not options.rate:  # whoever gives the rate may know the times to be wrong
        timing = stamps.measure_timing(lambda start, stop: times.read(start, stop)[0], parser.samples)
    rate = options.rate or stamps.find_rate(path, layout.preamble, timing, parser.time_name, parser.time_example, notes)
    table = Table(parser.channels, rate, parser.samples, scratch.read, notes=notes)
    annotations.add_annotations(table, parser.events, timing.breaks)
    return table


def _read_rows(path: Path, layout: RowLayout, options: ReadOptions) -> Table:
    rows = ChannelRows(path, layout)
    _check_code_page(path, rows.names)
    notes = []
    if not layout.name_cells:
        notes.append(
            f"The file has {len(rows.names)} lines of {rows.samples} numbers, so each line was taken as a channel."
        )
    timing = stamps.NO_TIMING
    time_name = ""
    example = ""
    time_row = next((row for row, name in enumerate(rows.names) if stamps.TIME.fullmatch(name)), None)
    if time_row is not None and not options.rate:
        timing = stamps.measure_timing(partial(rows.read_row, time_row), rows.samples)
        time_name = rows.names[time_row]
        example = rows.examples[time_row]
    rate = options.rate or stamps.find_rate(path, layout.preamble, timing, time_name, example, notes)
    table = Table(list(map(describe_channel, rows.names)), rate, rows.samples, rows.read, notes=notes)
    annotations.add_annotations(table, [], timing.breaks)
    return table


def _check_code_page(path: Path, words: list[str]) -> None:
    if text.garbled_line(" ".join(words), text.encoding_at(path)):
        raise UserError(f"{path}: its names or markers are neither UTF-8 nor Western European. Save it as UTF-8.")
