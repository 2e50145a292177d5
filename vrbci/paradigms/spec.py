"""What vrbci must know of a paradigm before it loads the paradigm's code."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ParadigmSpec:
    """A paradigm, as an entry point in `vrbci.paradigms` registers it.

    Parameters
    ----------
    paradigm : str
        The `Paradigm` subclass, as "module:Class". It is imported only when a scene plays it.
    view : str
        Which view draws it: "world", "feedback", "speller", "apartment", "traffic" or "tightrope".
    flashes : bool
        Whether it flashes or flickers, which raises the epilepsy warning.
    uses_decoder : bool
        Whether it takes a model, and calibrates one when given none.
    uses_feedback : bool
        Whether it runs a neurofeedback protocol, with a baseline, thresholds and sham.
    can_learn : bool
        Whether its trials can be added to a model.
    """

    paradigm: str
    view: str = "world"
    flashes: bool = False
    uses_decoder: bool = True
    uses_feedback: bool = False
    can_learn: bool = False
