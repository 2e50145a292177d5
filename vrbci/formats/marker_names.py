"""How markers' names are compared."""


def marker_key(marker: str) -> str:
    """Reduce a marker's name to what counts in comparing it: neither case nor spacing does."""
    return " ".join(marker.lower().split())
