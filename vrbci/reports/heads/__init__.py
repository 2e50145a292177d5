"""Pictures of a head: how well it fits, and what a region in it hears."""
