"""A decoder that only watches, for `vrbci brain --model`."""

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.buffer import Tap
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decider, Decision
from vrbci.dsp.preprocessor import Block
from vrbci.engine.engine import Engine
from vrbci.errors import UserError


class Watcher:
    def __init__(self, model: Model, notes: list[str]) -> None:
        self._model, self._notes = model, notes
        self.latest: Decision | None = None

    def begin(self, info: SourceInfo) -> None:
        self._tap = Tap(info.montage, info.rate, self._model.recipe.seconds + 5, info.name)
        self._decider = Decider(self._model, self._tap, notes=self._notes)

    def process(self, block: Block) -> None:
        self._tap.process(block)
        for decision in self._decider.catch_up():
            self.latest = decision


def watch(engine: Engine, model: Model) -> None:
    if model.kind == "flashes":
        raise UserError(
            "A P300 model decides on flashes, and the live brain has none. Use: vrbci run speller --model M"
        )
    watcher = Watcher(model, engine.notes)
    engine.stages.append(watcher)
    engine.details.append(lambda: {"decision": watcher.latest})
