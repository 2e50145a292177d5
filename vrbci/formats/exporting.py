"""A recording written as FIF, EDF or a BIDS folder, piece by piece."""

from pathlib import Path

from vrbci.errors import UserError, first_line
from vrbci.formats.export.bids import write_bids
from vrbci.formats.export.edf import write_edf
from vrbci.formats.recording import Recording
from vrbci.paths import cannot_write


def export(recording: Recording, out: Path) -> Path:
    """Write a recording in the format that `out` ends in: .fif, .edf, or none for BIDS. Gives the EEG's file."""
    try:
        if not out.suffix or out.is_dir():
            return write_bids(recording, out)
        if out.suffix.lower() == ".fif":
            from vrbci.formats.export.fif import write_fif  # only this one needs MNE

            return write_fif(recording, out)
        return write_edf(recording, out.with_suffix(out.suffix.lower()))
    except UserError:
        raise
    except OSError as error:
        raise cannot_write(out, error) from error
    except (ValueError, RuntimeError) as error:
        raise UserError(
            f"Cannot export {recording.name} to {out} ({first_line(error)}). Export to .fif instead."
        ) from error
