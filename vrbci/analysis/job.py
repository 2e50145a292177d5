"""Slow work that a frame must not wait for."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


def start_job(work: Callable[[], Result], in_background: bool = True) -> Future[Result]:
    """Do some work, and give its future. In the background it has a thread that never delays the program's end."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    if in_background:
        threading.Thread(target=run, name="analysis", daemon=True).start()
    else:
        run()
    return future
