"""Finding the source that a person typed: a registered kind, or else a file."""

from pathlib import Path, PureWindowsPath

from vrbci import limits
from vrbci.acquisition.file import FileSource
from vrbci.acquisition.source import Source, SourceFactory, SourceRequest
from vrbci.formats.channels import ReadOptions
from vrbci.formats.text import check_file
from vrbci.plugins import Registry

SOURCES: Registry[SourceFactory] = Registry("vrbci.sources")


def make_source(
    spec: str,
    options: ReadOptions | None = None,
    seed: int = 0,
    markers: tuple[str, ...] = (),
    loop: bool = False,
) -> Source:
    """Make a source, which is not open yet.

    Parameters
    ----------
    spec : str
        ``KIND`` or ``KIND:NAME`` for a registered kind, such as ``sim`` or ``lsl:Muse``. Anything else is a file.
    options, seed, markers, loop
        See `SourceRequest`.

    Returns
    -------
    Source

    Raises
    ------
    UserError
        If there is no such file, or the kind's plug-in cannot be loaded or refuses the request.
    """
    kind, _, name = spec.partition(":")
    options = options or ReadOptions()
    starts_with_drive = bool(PureWindowsPath(spec).drive)
    if kind in SOURCES and not starts_with_drive:
        return SOURCES[kind](SourceRequest(name, options, seed, markers, loop))
    path = Path(spec)
    check_file(path, limits.RECORDING_BYTES, "recording")
    return FileSource(path, options, loop)
