"""Floors for scores on real recordings, one standard error below the figures in docs/figures.md.

A floor at the figure itself would pass only the changes that happen to suit the test set.
"""

from math import sqrt


def accuracy_floor(figure, trials):
    """Take one binomial standard error off a share of right trials."""
    return figure - sqrt(figure * (1 - figure) / trials)


def auc_floor(figure, targets, others):
    """Take one standard error (Hanley and McNeil 1982) off an area under the ROC curve."""
    among_targets = (targets - 1) * (figure / (2 - figure) - figure**2)
    among_others = (others - 1) * (2 * figure**2 / (1 + figure) - figure**2)
    return figure - sqrt((figure * (1 - figure) + among_targets + among_others) / (targets * others))
