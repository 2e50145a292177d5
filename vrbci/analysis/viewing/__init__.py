"""The model behind `vrbci view`. It needs no window."""
