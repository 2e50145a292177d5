"""Neurofeedback protocols and their signals."""
