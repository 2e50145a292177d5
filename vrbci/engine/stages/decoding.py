"""A decoder that only watches, for `vrbci brain --model`."""

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision, OnlineDecoder
from vrbci.dsp.preprocessor import Block
from vrbci.engine.engine import Engine
from vrbci.errors import UserError


class DecoderStage:
    def __init__(self, model: Model, notes: list[str]) -> None:
        self._model, self._notes = model, notes
        self.latest: Decision | None = None

    def begin(self, info: SourceInfo) -> None:
        self._buffer = EegBuffer(info.montage, info.rate, self._model.recipe.seconds + 5, info.name)
        self._decoder = OnlineDecoder(self._model, self._buffer, notes=self._notes)

    def process(self, block: Block) -> None:
        self._buffer.process(block)
        for decision in self._decoder.catch_up():
            self.latest = decision


def watch(engine: Engine, model: Model) -> None:
    if model.kind == "flashes":
        raise UserError(
            "A P300 model decides on flashes, and the live brain has none. Use: vrbci run speller --model M"
        )
    watcher = DecoderStage(model, engine.notes)
    engine.stages.append(watcher)
    engine.details.append(lambda: {"decision": watcher.latest})
