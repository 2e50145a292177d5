"""Text, panels and plots."""
