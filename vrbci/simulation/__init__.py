"""Simulated EEG and a simulated participant."""
