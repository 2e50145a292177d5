"""The stages from samples to snapshots, the thread that runs them, and their outputs."""
