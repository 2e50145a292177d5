"""`vrbci view`: a recording with a timeline."""
