"""Tasks: how each kind of decoder is cut, scored and run."""

from vrbci.decoders.tasks.base import Task
from vrbci.decoders.tasks.cued import FlickerTask, ImageryTask
from vrbci.decoders.tasks.flashes import FlashTask
from vrbci.decoders.tasks.recentred import RecentredTask
from vrbci.decoders.tasks.switch import SwitchTask
from vrbci.decoders.training.trials import Recipe

TASKS: dict[str, type[Task]] = {
    "trials": ImageryTask,
    "flicker": FlickerTask,
    "switch": SwitchTask,
    "recentred": RecentredTask,
    "flashes": FlashTask,
}


def task_for(recipe: Recipe) -> Task:
    """Make the task of a recipe's method."""
    method = recipe.about
    return TASKS[method.task or method.kind](recipe)
