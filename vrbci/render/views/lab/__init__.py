"""The teaching lab's view."""
