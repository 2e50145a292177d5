"""Taking blinks and glances out of the EEG."""
