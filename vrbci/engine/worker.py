"""Training runs in another process. A thread would share the interpreter lock with the frames."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any


def _follow_parent() -> None:
    """A parent that is killed outright cannot stop us."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _step_back() -> None:
    threading.Thread(target=_follow_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when we stop
    if hasattr(os, "nice"):
        os.nice(10)


class _Done:
    def __init__(self, result: Any) -> None:
        self.result, self.done = lambda: result, lambda: True


class Worker:
    """`inline` runs jobs at once, for fast runs, where no frame is waiting."""

    def __init__(self, inline: bool) -> None:
        self._pool = None if inline else multiprocessing.get_context("spawn").Pool(1, _step_back)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Returns something with `done` and `result`."""
        return _Done(function(*arguments)) if self._pool is None else self._future(function, arguments)

    def _future(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Future[Any]:
        assert self._pool is not None
        future: Future[Any] = Future()
        self._pool.apply_async(function, arguments, callback=future.set_result, error_callback=future.set_exception)
        return future

    def close(self) -> None:
        if self._pool is not None:
            self._pool.terminate()
            self._pool.join()
