"""Where the response to an event comes from: trials, their average, its sources, and a test of them."""
