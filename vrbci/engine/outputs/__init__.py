"""Where markers and values go: the recording, LSL and OSC."""
