"""A decoder that only watches, for `vrbci brain --model`."""

from dataclasses import replace
from functools import partial

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision, OnlineDecoder
from vrbci.dsp.preprocessor import Block
from vrbci.engine.engine import Engine
from vrbci.engine.stages.base import Contribution, Stage
from vrbci.errors import UserError

_SPARE_SECONDS = 5


class DecoderStage(Stage):
    """Runs a model over the stream. Its decisions steer nothing."""

    def __init__(self, model: Model, notes: list[str]) -> None:
        self._model = model
        self._notes = notes
        self._latest: Decision | None = None

    def begin(self, info: SourceInfo) -> None:
        """Match the model to the source's channels and rate."""
        self._buffer = EegBuffer(info.montage, info.rate, self._model.recipe.seconds + _SPARE_SECONDS, info.name)
        self._decoder = OnlineDecoder(self._model, self._buffer, notes=self._notes)

    def process(self, block: Block) -> None:
        """Make the decisions that the block completes."""
        self._buffer.process(block)
        for decision in self._decoder.catch_up():
            self._latest = decision

    def capture(self, detailed: bool) -> Contribution:
        """Give the latest decision, as `Snapshot.decision`."""
        return partial(replace, decision=self._latest)


def watch(engine: Engine, model: Model) -> None:
    """Add a `DecoderStage` to an engine that has not started yet."""
    if model.kind == "flashes":
        raise UserError(
            "A P300 model decides on flashes, and the live brain has none. Use: vrbci run speller --model M"
        )
    engine.stages.append(DecoderStage(model, engine.notes))
