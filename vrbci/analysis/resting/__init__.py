"""Resting EEG: its spectra, the values of an assessment, and their comparison with a reference group."""
