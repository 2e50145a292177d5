"""A guided resting recording, with the eyes open and then closed, for an assessment."""
