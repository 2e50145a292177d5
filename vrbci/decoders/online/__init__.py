"""Running a model on a stream."""
