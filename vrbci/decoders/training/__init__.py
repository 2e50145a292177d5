"""Cutting trials, fitting and scoring."""
