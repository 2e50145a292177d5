"""Views of the brain, of models and of the lab."""
