"""Model files and rule files."""
