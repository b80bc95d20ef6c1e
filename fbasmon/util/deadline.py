"""Calls side by side that can be left behind at a deadline.

A socket's timeout bounds each read, so a server that trickles can hold a thread for ever. An
executor would wait for that thread at exit, and at Ctrl-C; a daemon thread is simply left behind.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

SECONDS = 12.0

T = TypeVar("T")


def start(call: Callable[[], T]) -> Future[T]:
    """Begin a call in the background."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


def attempt_all(attempts: Sequence[Callable[[], str | None]]) -> list[str | None]:
    """Return why each attempt failed, or `None` where it did not."""
    futures = [start(attempt) for attempt in attempts]
    wait(futures, SECONDS)
    return [failure(future) for future in futures]


def failure(future: Future[str | None]) -> str | None:
    """Return why an attempt whose time is up has failed, or `None` if it has not."""
    if not future.done():
        return f"no answer within {SECONDS:g} s"
    # Only the type, since a library's message tends to quote the URL.
    return type(error).__name__ if (error := future.exception()) else future.result()
