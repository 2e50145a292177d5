"""OpenXR headsets."""
