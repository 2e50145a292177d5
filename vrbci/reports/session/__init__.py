"""The report on neurofeedback recordings."""
