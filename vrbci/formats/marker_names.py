"""How markers' names are compared."""

import re


def shorten_numbers(marker: str) -> str:
    """Write a numeric marker as `1`, where MATLAB's floats give `1.0`. An epoch's markers are joined by slashes."""
    return "/".join(re.sub(r"^(-?\d+)\.0$", r"\1", part) for part in marker.split("/"))


def marker_key(marker: str) -> str:
    """Reduce a marker's name to what counts in comparing it: neither case nor spacing does, and `1.0` is `1`."""
    return shorten_numbers(" ".join(marker.lower().split()))
