"""The operator's window: pick a source, pick a scene, go."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6 import QtGui, QtWidgets

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.acquisition.source import now
from vrbci.engine.engine import Engine
from vrbci.engine.launch import RunConfig, launch
from vrbci.engine.stages.scene_runner import Session
from vrbci.engine.stages.source_map import SourceMapStage
from vrbci.errors import UserError
from vrbci.paradigms.scene_file import EPILEPSY_WARNING, FLASHING
from vrbci.render.core.display import Display
from vrbci.render.core.loop import RenderLoop
from vrbci.render.core.view import View
from vrbci.render.views.brain import BrainView
from vrbci.render.views.contact import ContactView
from vrbci.ui import application, style
from vrbci.ui.background import BackgroundTasks
from vrbci.ui.canvas import ViewCanvas
from vrbci.ui.console.actions import ConsoleActions
from vrbci.ui.console.panels import HEADSET, RunPanel, SetupPanel

_RESULT_SECONDS = 3.0  # for the participant to read their score


class Console(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("vrbci")
        self.engine: Engine | None = None
        self._busy_at = now()
        self.last_recording: Path | None = None
        self._participant: ViewCanvas | None = None
        self._news, self._fault = style.notice(), style.notice("fault")
        self.background, console_actions = BackgroundTasks(self.complain), ConsoleActions(self)
        self.setup, self._running = SetupPanel({"Start": self._start} | console_actions.actions()), RunPanel(self.stop)
        self.setup.source.activated.connect(lambda: self.watch())
        self._tabs = [style.button(text, self._show) for text in ("Brain", "Contact")]
        for tab in self._tabs:
            tab.setCheckable(True)
            tab.setAutoExclusive(True)
        self._tabs[0].setChecked(True)
        self._canvas = ViewCanvas(self._make_show, (980, 720), synced=False)
        self._canvas.on_error, self._canvas.on_frame = self._failed, self._refresh
        top = style.row(style.label("vrbci", "title"), None, *self._tabs)
        side = style.scrolling(style.column(top, self.setup, self._running, self._fault, self._news, None))
        side.setFixedWidth(296)
        style.row(side, self._canvas.native, on=self)
        self._running.hide()
        self.resize(1280, 720)
        self._adopt(Engine(Feed(make_source("sim")), SourceMapStage(optional=True)))

    def say(self, news: str) -> None:
        self._news.setText(style.breakable(news))
        self._fault.clear()

    def complain(self, fault: str) -> None:
        self._fault.setText(style.breakable(fault))
        self._news.clear()

    def _make_show(self) -> RenderLoop:
        engine, view = self.engine, View()
        if self._tabs[1].isChecked():
            view = ContactView()
        elif isinstance(engine, Session):
            from vrbci.render.views.operator import OperatorView

            view = OperatorView(engine)
        elif engine is not None:
            view = BrainView(engine)
        return RenderLoop(view, engine, Display(), is_stimulus_screen=not isinstance(engine, Session))

    def _show(self) -> None:
        self._canvas.replace(self._make_show)

    def _adopt(self, engine: Engine) -> None:
        self.engine = engine.__enter__()
        self._canvas.yields = isinstance(engine, Session)
        self.setup.setEnabled(True)
        self._show()

    def _replace_engine(
        self, make: Callable[[], Engine | None], then: Callable[[Any], Any], on_fault: Callable[[str], Any]
    ) -> None:
        """The old one closes first, and off this thread: a stream can take a moment to let go."""
        old, self.engine = self.engine, None
        self.setup.setEnabled(False)
        self._show()
        if old is not None:
            self.background.call(old.close, lambda _: None)
        self.background.call(make, then, on_fault)

    def _idle(self, fault: str) -> None:
        self.complain(fault)
        self.setup.setEnabled(True)

    def watch(self) -> None:
        """Show the chosen source, with no scene."""
        spec = self.setup.source.currentData()
        self._replace_engine(
            lambda: Engine(Feed(make_source(spec, loop=True)), SourceMapStage(optional=True)), self._adopt, self._idle
        )

    def _start(self) -> None:
        try:
            plan = self.setup.plan()
        except UserError as error:
            return self.complain(str(error))
        if plan.scene.paradigm not in FLASHING:
            return self._launch(plan)
        warning = style.Dialog(self, "This scene flashes", "I understand: start")
        warning.add(style.label(EPILEPSY_WARNING))
        warning.accepted.connect(lambda: self._launch(replace(plan, consented=True)))
        warning.setMinimumWidth(440)
        warning.open()

    def _launch(self, plan: RunConfig) -> None:
        def refused(fault: str) -> None:
            self.complain(fault)
            self.watch()

        spec, plan = self.setup.source.currentData(), replace(plan, seed=secrets.randbelow(2**31))
        self.say("Starting…")
        self._replace_engine(lambda: launch(plan, Feed(make_source(spec, seed=plan.seed))), self._begin, refused)

    def _begin(self, session: Session) -> None:
        from vrbci.render.scenes.registry import view_for

        self._adopt(session)
        self.say(f"Recording to {session.recorder.path.name}" if session.recorder else "Not recording.")
        self.setup.hide()
        self._running.show()
        self._running.mind(session)
        where = self.setup.screens.currentData()
        self._participant = canvas = ViewCanvas(
            lambda: RenderLoop(view_for(session, sound=True), session, Display(xr=where == HEADSET)),
            (960, 540),
            synced=where != HEADSET,
        )
        canvas.on_error, canvas.on_escape, window = self._failed, self.stop, canvas.native
        window.setWindowTitle("Participant")
        window.closeEvent = self._participant_closed
        if where in range(len(screens := QtGui.QGuiApplication.screens())):
            window.setGeometry(screens[where].geometry())
            window.showFullScreen()
        else:
            window.move(self.x() + 310, self.y() + 150)
            window.show()

    def _participant_closed(self, event: QtGui.QCloseEvent) -> None:
        event.ignore()
        self.stop()

    def _refresh(self) -> None:
        info = self.engine and self.engine.feed.info
        assignable = info and info.device and (self._tabs[1].isChecked() or not info.montage.placed.all())
        self.setup.buttons["Assign electrodes…"].setVisible(bool(assignable))
        if isinstance(self.engine, Session):
            self._running.refresh()
            showing = self._participant and self._participant.showing
            self._busy_at = self._busy_at if self.engine.done else now()
            if now() - self._busy_at > _RESULT_SECONDS or (showing and showing.headset and showing.headset.left):
                self.stop()

    def _close_participant(self) -> None:
        if (canvas := self._participant) is not None:
            self._participant = None
            canvas.stop()
            canvas.native.hide()
            canvas.native.deleteLater()

    def stop(self) -> None:
        if not isinstance(session := self.engine, Session):
            return
        self._close_participant()
        paradigm, recorder = session.paradigm, session.recorder
        self.last_recording = recorder.path if recorder and session.feed.samples else None
        self.say(
            (paradigm.state.detail if paradigm.finished else "Stopped.")
            + " The recording is saved." * bool(self.last_recording)
        )
        if recorder and recorder.failure:
            self.complain(recorder.failure)
        if model := paradigm.results.get("model"):
            self.setup.offer_model(Path(model))
        self.setup.buttons["Report"].setVisible(self.last_recording is not None)
        self._running.hide()
        self.setup.show()
        self.watch()

    def _failed(self, error: Exception) -> None:
        """Called from inside a frame, where no window may be taken down."""
        if not isinstance(error, UserError):
            return application.fail(error)
        engine = self.engine

        def recover(_: Any) -> None:
            if self.engine is engine:
                if isinstance(engine, Session):
                    self.stop()
                else:
                    self._replace_engine(lambda: None, lambda _: self._idle(str(error)), self._idle)
                self.complain(str(error))

        self.background.call(lambda: None, recover)

    def closeEvent(self, event: QtGui.QCloseEvent) -> None:
        event.ignore()
        application.application().exit()

    def shut_down(self) -> None:
        self._close_participant()
        self._canvas.stop()
        self.hide()
        if self.engine is not None:
            self.engine.close()
        self.background.close()


def run_console() -> None:
    app = application.application()
    style.apply_theme(app)
    console = Console()
    try:
        console.show()
        application.run(app.exit)
    finally:
        console.shut_down()
