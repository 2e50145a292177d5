"""Slow work, kept off the thread that draws."""

import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from PySide6 import QtCore

from vrbci.errors import UserError


class BackgroundTasks:
    """Results and faults come back on the GUI thread."""

    def __init__(self, on_fault: Callable[[str], Any]) -> None:
        self._on_fault, self._pool = on_fault, ThreadPoolExecutor(1, "vrbci-chores")
        self._waiting: list[tuple[Future[Any], Callable[[Any], Any], Callable[[str], Any]]] = []
        self._processes: list[QtCore.QProcess] = []
        self._timer = QtCore.QTimer()
        self._timer.timeout.connect(self._collect)
        self._timer.start(50)

    def call(
        self, work: Callable[[], Any], then: Callable[[Any], Any], on_fault: Callable[[str], Any] | None = None
    ) -> None:
        """On one other thread, in the order asked."""
        self._waiting.append((self._pool.submit(work), then, on_fault or self._on_fault))

    def _collect(self) -> None:
        while self._waiting and self._waiting[0][0].done():
            future, then, on_fault = self._waiting.pop(0)
            try:
                then(future.result())
            except UserError as error:
                on_fault(str(error))

    def command(self, arguments: list[str], then: Callable[[str], Any] = lambda printed: None) -> None:
        """A vrbci command, in a process of its own."""
        process = QtCore.QProcess()

        def finished(status: int, *_: Any) -> None:
            out, err = (
                bytes(data.data()).decode(errors="replace")
                for data in (process.readAllStandardOutput(), process.readAllStandardError())
            )
            last = (err.strip().splitlines() or [f"{arguments[0]} was stopped."])[-1]
            self._on_fault(last.removeprefix("vrbci: ")) if status else then(out.strip())

        process.finished.connect(finished)
        process.start(sys.executable, ["-X", "utf8", "-m", "vrbci", *arguments])
        self._processes.append(process)

    def close(self) -> None:
        """Wait for the calls, and end the commands. Whatever a call made and nobody took is closed too."""
        self._pool.shutdown()
        waiting = self._waiting
        self._waiting = []
        with ExitStack() as stack:
            stack.callback(self._end_processes)
            stack.callback(self._timer.stop)
            for future, _, _ in waiting:
                if future.exception() is None and hasattr(future.result(), "close"):
                    stack.callback(future.result().close)

    def _end_processes(self) -> None:
        for process in self._processes:
            process.finished.disconnect()
            process.terminate()
            if not process.waitForFinished(3000):
                process.kill()
