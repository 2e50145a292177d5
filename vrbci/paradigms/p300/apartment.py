"""A flat whose appliances are switched by attending to the spheres above them."""

from vrbci.decoders.p300.flashes import NOTHING
from vrbci.paradigms.base import Script
from vrbci.paradigms.p300.base import P300Paradigm
from vrbci.worlds.places import APPLIANCES


class Apartment(P300Paradigm):
    markers = tuple(f"item/{name}" for name in APPLIANCES)

    def calibration_targets(self) -> list[str]:
        return self.balanced(APPLIANCES, 3)

    def present(self, wanted: str) -> Script:
        self.show(prompt=f"Count the flashes over the {wanted}")
        yield from super().present(wanted)

    def play(self) -> Script:
        return self.play_trials(APPLIANCES, self._request, "switched as asked")

    def _request(self, wanted: str) -> Script:
        yield from self.present(wanted)
        if (chosen := (yield from self.select(wanted))) != NOTHING:
            self.mark(f"select/{chosen}")
            self.show(switched_on=self.state.switched_on ^ {chosen})
        self.show(wanted="", prompt="")
        yield from self.wait(1.5)
        return chosen == wanted
