from pathlib import Path
from typing import Annotated, Any

import typer

from vrbci.cli import display as showing
from vrbci.cli import options, output
from vrbci.paths import check_output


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
    json: options.Json = False,
    reading: Any,
) -> None:
    """Map a whole recording, and list its strongest regions."""
    from vrbci.analysis import localize as offline
    from vrbci.engine.stages.source_map import MapSettings
    from vrbci.formats.recording import read_recording
    from vrbci.head.grid import load_grid
    from vrbci.reports.regions import region_rows

    if out is not None:
        check_output(out, ".csv", ".png", ".nii.gz", ".nii", inputs=[file, baseline])
    recording, before = read_recording(file, reading), read_recording(baseline, reading) if baseline else None
    result = offline.localize(recording, MapSettings(band, method, regularization), before, options.mains_of(mains))
    if out is not None:
        _save(out, result)
    output.note(*recording.notes)
    peak, regions = load_grid().describe(result.peak), region_rows(result.values)
    bad = recording.montage.names(result.bad)
    if json:
        about = {"band": band, "method": method, "unit": result.unit, "simulated": recording.simulated}
        return output.print_json(
            {
                "peak": peak,
                "regions": regions,
                "bad_channels": bad,
                "clean_seconds": result.clean_seconds,
                **about,
            }
        )
    print(
        f"{result.info.title}: {result.clean_seconds:.0f} of {result.seconds:.0f} s clean; bad electrodes: "
        f"{', '.join(bad) or 'none'}"
    )
    print(f"Peak: {output.peak_text(peak)}\n")
    output.print_table(
        ["Side", "BA", "Strongest in", "MNI", f"Peak ({result.unit})", "Mean"],
        [
            [r["side"], r["brodmann"] or "", r["gyrus"], r["mni"], f"{r['peak']:.4g}", f"{r['mean']:.4g}"]
            for r in regions[:10]
        ],
    )


def _save(out: Path, result: Any) -> None:
    from vrbci.reports.regions import write_nifti, write_voxel_csv

    if out.suffix.lower() == ".csv":
        write_voxel_csv(out, result.values, result.relative)
    elif out.suffix.lower() == ".png":

        def make_view() -> Any:
            from vrbci.render.views.still import StillView

            return StillView.of(result)

        showing.save_picture(out, make_view)
    else:
        write_nifti(out, result.values)
    output.note(f"Saved {out.resolve()}")
