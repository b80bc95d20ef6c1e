"""Requests side by side, under one deadline."""

import time
from collections.abc import Callable, Sequence
from threading import Thread

SECONDS = 12.0


def attempt_all(attempts: Sequence[Callable[[], str | None]]) -> list[str | None]:
    """Return why each attempt failed, or `None` where it did not.

    A socket's timeout bounds each read, so a server that trickles can hold a thread for ever. An
    executor would wait for that thread at exit; a daemon thread is simply left behind.
    """
    failures: list[str | None] = [f"no answer within {SECONDS:g} s"] * len(attempts)

    def run(position: int) -> None:
        try:
            failures[position] = attempts[position]()
        except Exception as error:
            # Only the type, since a library's message tends to quote the URL.
            failures[position] = type(error).__name__

    threads = [Thread(target=run, args=(each,), daemon=True) for each in range(len(attempts))]
    end = time.monotonic() + SECONDS
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(0, end - time.monotonic()))
    return failures.copy()
