"""Scenes as the participant sees them."""
