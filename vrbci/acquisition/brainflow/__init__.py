"""Amplifiers with no LSL program, through the BrainFlow library."""
