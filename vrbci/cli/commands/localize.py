"""`vrbci localize`: map a whole recording."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vrbci.cli import display, options, output
from vrbci.paths import check_output

if TYPE_CHECKING:
    from vrbci.analysis.localize import Localization
    from vrbci.formats.channels import ReadOptions
    from vrbci.render.views.still import StillView


@options.with_groups(reading=options.reading)
def localize(
    *,
    file: Annotated[Path, typer.Argument(help="A recording.")],
    band: options.BandOption = (8.0, 13.0),
    baseline: Annotated[Path | None, typer.Option(metavar="FILE", help="Map the change from this recording.")] = None,
    out: Annotated[Path | None, typer.Option("-o", "--output", help="A .csv, .png or .nii.gz file.")] = None,
    method: options.Method = "sloreta",
    regularization: options.Regularization = 0.01,
    mains: options.Mains = "both",
    clean: options.Clean = None,
    json: options.Json = False,
    reading: "ReadOptions",
) -> None:
    """Map a whole recording, and list its strongest regions."""
    from vrbci.analysis import localize as offline
    from vrbci.engine.stages.source_map import MapSettings
    from vrbci.formats.recording import read_recording
    from vrbci.head.grid import load_grid
    from vrbci.reports.regions import region_rows

    if out is not None:
        check_output(out, ".csv", ".png", ".nii.gz", ".nii", inputs=[file, baseline])
    recording = read_recording(file, reading)
    before = read_recording(baseline, reading) if baseline else None
    settings = MapSettings(band, method, regularization)
    result = offline.localize(recording, settings, before, options.mains_of(mains), clean or "eyes")
    if out is not None:
        _save(out, result)
    output.note(*recording.notes, *result.notes)
    peak = load_grid().describe(result.peak)
    regions = region_rows(result.values)
    bad = recording.montage.names(result.bad)
    if json:
        output.print_json(
            {
                "peak": peak,
                "regions": regions,
                "bad_channels": bad,
                "clean_seconds": result.clean_seconds,
                "removed": result.removed,
                "band": band,
                "method": method,
                "unit": result.unit,
                "simulated": recording.simulated,
            }
        )
        return
    share = f"{result.clean_seconds:.0f} of {result.seconds:.0f} s clean"
    print(f"{result.info.title}: {share}; bad electrodes: {', '.join(bad) or 'none'}")
    print(f"Peak: {output.peak_text(peak)}\n")
    _print_regions(regions[:10], result.unit)


def _print_regions(regions: list[dict[str, Any]], unit: str) -> None:
    rows = []
    for region in regions:
        place = [region["side"], region["brodmann"] or "", region["gyrus"], region["mni"]]
        rows.append([*place, f"{region['peak']:.4g}", f"{region['mean']:.4g}"])
    output.print_table(["Side", "BA", "Strongest in", "MNI", f"Peak ({unit})", "Mean"], rows)


def _save(out: Path, result: "Localization") -> None:
    from vrbci.reports.regions import write_nifti, write_voxel_csv

    if out.suffix.lower() == ".csv":
        write_voxel_csv(out, result.values, result.relative)
    elif out.suffix.lower() == ".png":

        def make_view() -> "StillView":
            from vrbci.render.views.still import StillView

            return StillView.of(result)

        display.save_picture(out, make_view)
    else:
        write_nifti(out, result.values)
    output.note(f"Saved {out.resolve()}")
