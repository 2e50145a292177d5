"""Shared control: the world does the walking, and the person chooses at each fork."""
