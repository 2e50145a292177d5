"""The stage that takes the eyes out of what the map and the traces show."""

import logging
from collections.abc import Callable

from vrbci.acquisition.source import SourceInfo
from vrbci.dsp.cleaning import table
from vrbci.dsp.cleaning.base import EYES, check_cleaning
from vrbci.dsp.cleaning.eyes import BlockStore
from vrbci.dsp.cleaning.learning import why_cap_is_unfit
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.preprocessor import JUDGE_EVERY_SECONDS, Block
from vrbci.engine.outputs.base import Outputs
from vrbci.engine.timeline import Timeline
from vrbci.head.eyes import eye_cleaner, find_eyes

_FIRST_TRY_SECONDS = 20
_LONGEST_WAIT_SECONDS = 60  # between tries, while no blink has been seen
_LEARNED_SECONDS = 40
_NO_BLINK_YET = "No blink has been seen yet, so blinks are not removed. Blink a few times, and they will be."

logger = logging.getLogger(__name__)


class CleaningStage:
    """Cleans each block before the other stages get it. It learns the eyes from the first stretch of signal.

    What it takes out changes only at fixed sample counts, so a replay goes as its recording did.

    Parameters
    ----------
    clean : {"eyes", "none"}
    outputs : Outputs
        The recording gets what is learned.
    timeline : Timeline
    notes : list of str
        Where to say why the eyes are not removed.

    Attributes
    ----------
    preferred : callable
        Gives a scene's own projection, once there is one. That is then used, so that the operator sees what it sees.
    """

    def __init__(self, clean: str, outputs: Outputs, timeline: Timeline, notes: list[str]) -> None:
        check_cleaning(clean)
        self.preferred: Callable[[], EyeProjection | None] = lambda: None
        self.notes = notes
        self.removed = 0
        self._is_on = clean == EYES
        self._outputs = outputs
        self._timeline = timeline
        self._store: BlockStore | None = None
        self._from_scene: EyeProjection | None = None

    def begin(self, info: SourceInfo) -> None:
        """Prepare for a source, or note that its cap allows no cleaning."""
        montage = info.montage
        self._montage = montage
        self._cleaner = eye_cleaner(montage, info.rate)
        self._step = round(JUDGE_EVERY_SECONDS * info.rate)  # a block begins at every multiple of this
        self._rate = info.rate
        self._next_try_seconds = _FIRST_TRY_SECONDS
        if not self._is_on:
            return
        if unfit := why_cap_is_unfit(montage.positions, montage.placed):
            self.notes.append(unfit)
        else:
            self._store = BlockStore(info.rate, _LEARNED_SECONDS)

    def clean(self, block: Block) -> Block:
        """Give the block as the other stages are to see it."""
        if self._is_on and block.start % self._step == 0:
            self._reconsider(block.start)
        if self._store is not None:
            self._store.add(block)
        return self._cleaner.process(block)

    def _reconsider(self, sample: int) -> None:
        preferred = self.preferred()
        if preferred is not None and preferred is not self._from_scene:
            self._from_scene = preferred
            self._store = None
            self._adopt(preferred.for_channels(self._montage.labels), sample)
        elif self._store is not None and sample >= self._next_try_seconds * self._rate:
            self._next_try_seconds += min(self._next_try_seconds // 2, _LONGEST_WAIT_SECONDS)
            self._learn(self._store, sample)

    def _learn(self, store: BlockStore, sample: int) -> None:
        projection, note = find_eyes(self._montage, store.stretches())
        if projection is not None and not note:
            self._store = None
            self._adopt(projection, sample)
            if _NO_BLINK_YET in self.notes:
                self.notes.append("Blinks are removed from here on.")
        elif _NO_BLINK_YET not in self.notes:
            self.notes.append(_NO_BLINK_YET)

    def _adopt(self, projection: EyeProjection, sample: int) -> None:
        logger.info("Removing %d eye components from sample %d on", projection.removed, sample)
        self._cleaner.projection = projection
        self.removed = projection.removed
        time = self._timeline.time_of(sample)
        columns = table.columns(projection)
        for row in table.rows(projection):
            self._outputs.values(table.STREAM, columns, time, row, private=True)
