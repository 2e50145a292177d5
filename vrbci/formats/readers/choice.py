"""Which reader a file needs, and what to say when none can read it."""

import re
from collections.abc import Callable
from pathlib import Path

from vrbci.errors import UserError, first_line
from vrbci.formats import text
from vrbci.formats.channels import ReadOptions
from vrbci.formats.readers import bci2000, through_mne
from vrbci.formats.readers.by_mne.opening import format_of
from vrbci.formats.readers.delimited import read as delimited
from vrbci.formats.readers.edf import header as edf_header
from vrbci.formats.readers.edf import read as edf
from vrbci.formats.table import Table
from vrbci.formats.xdf import read as xdf_read

_SIGNATURE_BYTES = 4096
_FIRST_LINE_BYTES = 2000
_KNOWN_SUFFIXES = (".edf", ".bdf", ".gdf", ".fif", ".xdf", ".set", ".vhdr", ".cnt")
# The files that accompany a recording's main file: their suffixes, by its format and suffix.
_PARTS = {
    ("BrainVision", ".vhdr"): (".eeg", ".vmrk", ".dat"),
    ("BrainVision", ".ahdr"): (".eeg", ".amrk"),
    ("EEGLAB", ".set"): (".fdt",),
    ("Persyst", ".lay"): (".dat",),
    ("Nicolet", ".data"): (".head",),
    ("Nihon Kohden", ".EEG"): (".21e", ".pnt"),
}
_OTHER_FILES = {
    rb"PK\x03\x04.*xl/": "an Excel workbook. Save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Office document. If it is a sheet of EEG, save it as CSV",
    rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!": "an archive. Unpack it, and give the recording inside",
    rb"%PDF-": "a PDF document. Export the recording itself as EDF",
    rb"\x89PNG|\xff\xd8\xff": "a picture. Export the recording itself as EDF",
    rb"\x89HDF": "an HDF5 file in a layout that we do not read. Export the recording as EDF",
    rb"\x93NUMPY": "a NumPy array, which names no channels. Save it as CSV, a column a channel",
    rb"\* MICROMED": "a Micromed recording, which we do not read. Export it as EDF",
    rb"Version 3\.0\0": "a Neuroscan file of epochs or averages, which we do not read. Give the continuous .cnt file",
    rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]*Marker File": "a BrainVision marker file. Give the .vhdr file",
    rb"version https://git-lfs": "a Git LFS pointer, and not the recording. Fetch it with git lfs pull",
}


def choose_reader(path: Path) -> Callable[[Path, ReadOptions], Table]:
    """Choose by the file's content where that tells, since files get renamed."""
    if path.is_dir():
        return through_mne.read_table
    with open(path, "rb") as file:
        start = file.read(_SIGNATURE_BYTES)
    if start.startswith(b"XDF:"):
        return xdf_read.read_table
    if re.match(rb"(BCI2000V|HeaderLen)=", start):
        return bci2000.read_table
    if edf_header.begins_like_edf(start):
        return edf.read_table
    if format_of(path):
        return through_mne.read_table
    _refuse_known_kinds(path, start)
    if path.suffix.lower() in _KNOWN_SUFFIXES and b"\n" not in start[:_FIRST_LINE_BYTES]:
        raise ValueError(f"it does not begin like {path.suffix[1:].upper()}")
    if text.encoding_of(start):
        return delimited.read_table
    raise UserError(
        f"{path} is damaged, or in a format that we do not read. "
        "Give EDF, BDF, GDF, FIF, BrainVision, EEGLAB, XDF, BCI2000, CSV, or EEG that MNE-Python reads."
    )


def explain_failure(path: Path, error: Exception) -> UserError:
    """Turn whatever a reader raised into one line."""
    if isinstance(error, UserError):
        return UserError(str(error))
    if isinstance(error, FileNotFoundError):
        missing = Path(error.filename).name if error.filename else first_line(error)
        return UserError(f"{path} needs a file that is not beside it ({missing}). Copy all of the recording's files.")
    if isinstance(error, NotImplementedError):
        return UserError(f"{path} is of a kind that we do not read ({first_line(error)}). Export it as EDF.")
    return UserError(f"{path} is damaged or incomplete ({first_line(error)}). Copy or export it again.")


def _refuse_known_kinds(path: Path, start: bytes) -> None:
    """Say what a sound file is, if it is no recording or only a part of one."""
    for (name, main_suffix), suffixes in _PARTS.items():
        main = path.with_suffix(main_suffix)
        if path.suffix.lower() in suffixes and main.exists():
            raise UserError(f"{path} is one part of a {name} recording. Give {main.name}.")
    if path.suffix.lower() == ".fdt":
        raise UserError(f"{path} holds only the samples of an EEGLAB recording. Give its .set file.")
    for signature, description in _OTHER_FILES.items():
        if re.match(signature, start, re.DOTALL):
            raise UserError(f"{path} is {description}.")
