"""Every paradigm, by its name in a scene file."""

from vrbci.paradigms.spec import ParadigmSpec
from vrbci.plugins import Registry

PARADIGMS: Registry[ParadigmSpec] = Registry("vrbci.paradigms")
