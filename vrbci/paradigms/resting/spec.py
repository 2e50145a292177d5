"""The resting paradigm's settings and registration."""

from pydantic import Field

from vrbci.formats.toml_text import Section
from vrbci.paradigms.spec import ParadigmSpec


class RestingSettings(Section):
    """How long each state of the eyes is recorded. 0 leaves it out."""

    eyes_open_seconds: float = Field(120, ge=0, le=1800)
    eyes_closed_seconds: float = Field(120, ge=0, le=1800)


RESTING = ParadigmSpec(
    "vrbci.paradigms.resting.paradigm:Resting", view="resting", uses_decoder=False, settings=RestingSettings
)
