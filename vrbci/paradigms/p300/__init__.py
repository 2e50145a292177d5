"""Scenes that are driven by the P300."""
