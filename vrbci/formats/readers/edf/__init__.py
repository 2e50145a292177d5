"""EDF, EDF+ and BDF, read a few records at a time."""
