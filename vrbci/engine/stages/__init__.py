"""The steps that the engine runs on each block of EEG."""
