"""See, train and steer with your own brain. __init__.pyi lists the public API; docs/python.md describes it."""

import logging

import lazy_loader

from vrbci import moved

__version__ = "0.1.0"

moved.install()
logging.getLogger(__name__).addHandler(logging.NullHandler())

# Each name is loaded on first use, so that the command line starts at once.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
