"""Decoders that explain themselves: FuRIA and fuzzy rules."""
