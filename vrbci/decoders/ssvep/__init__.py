"""SSVEP decoders."""

from vrbci import moved

__getattr__ = moved.forward(__name__)
