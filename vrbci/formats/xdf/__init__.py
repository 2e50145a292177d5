"""XDF files and the stream headers that they share with LSL."""
