"""The response to an event, under one time cursor."""
