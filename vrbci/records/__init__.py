"""What is kept about each participant: their visits, and their lot in a blind study."""
