"""`vrbci brain --event`: the response, building up as markers arrive."""

from dataclasses import replace

from vrbci.engine.snapshot import Snapshot
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.views.events.view import EventView


class LiveEventView(EventView):
    """An `EventView` of what an engine has gathered so far, with the stream's state below it."""

    bottom = widgets.STATUS_HEIGHT

    def __init__(self) -> None:
        super().__init__()
        self._live = Snapshot("waiting", "")

    def update(self, snapshot: Snapshot) -> None:
        """Take the latest average."""
        self._live = snapshot
        self.info = snapshot.info
        if snapshot.event is not None:
            self.show(snapshot.event.title, snapshot.event.result, snapshot.event.waiting_words)
        super().update(replace(snapshot, seconds=snapshot.clock))  # the cursor plays on when the stream has ended

    def draw(self, screen: Screen) -> None:
        """Draw the response, the engine's notices and the status line."""
        super().draw(screen)
        head = self._head_rect
        widgets.notices(screen.paint, self._live, head._replace(height=head.height + 44))
        widgets.status_line(screen, self._live)
