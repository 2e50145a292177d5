"""Scenes that are steered by imagined movement."""
