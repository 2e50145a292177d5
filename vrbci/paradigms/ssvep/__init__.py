"""Scenes that are driven by flicker."""
