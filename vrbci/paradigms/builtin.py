"""vrbci's own paradigms. pyproject.toml registers each under its name in a scene file."""

from vrbci.paradigms.spec import ParadigmSpec

CUED = ParadigmSpec("vrbci.paradigms.navigation.cued:Cued", can_learn=True)
ROAD = ParadigmSpec("vrbci.paradigms.navigation.self_paced:Road")
LOOK = ParadigmSpec("vrbci.paradigms.navigation.self_paced:Look")
WAYPOINTS = ParadigmSpec("vrbci.paradigms.navigation.self_paced:Waypoints")
TOUR = ParadigmSpec("vrbci.paradigms.navigation.self_paced:Tour")
FEEDBACK = ParadigmSpec(
    "vrbci.paradigms.neurofeedback.paradigm:Feedback", view="feedback", uses_decoder=False, uses_feedback=True
)
SPELLER = ParadigmSpec("vrbci.paradigms.p300.speller:Speller", view="speller", flashes=True)
SELECT = ParadigmSpec("vrbci.paradigms.p300.apartment:Apartment", view="apartment", flashes=True)
TRAFFIC = ParadigmSpec("vrbci.paradigms.p300.traffic:Traffic", view="traffic", flashes=True)
BALANCE = ParadigmSpec("vrbci.paradigms.ssvep.balance:Balance", view="tightrope", flashes=True)
