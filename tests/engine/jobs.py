"""Jobs for a worker. They stand apart so that it does not have to import pytest."""

import importlib
import signal
import time

from fbasmon.util.errors import FbasmonError


def answer(task, name):
    yield name, task


def stall(task, name):
    time.sleep(600)
    yield name, "late"


def hoard(task, name):
    hoarded = b"x" * (120 << 20)
    time.sleep(600)
    yield name, len(hoarded)


def exhaust(task, name):
    raise MemoryError


def die(task, name):
    signal.raise_signal(signal.SIGKILL)


def fail(task, name):
    yield name, 1 / 0


def lack_a_library(task, name):
    importlib.import_module("no_such_library")


def blur(task, name):
    raise FbasmonError("two eigenvalues are too close")


def inverses(numbers):
    return (1 / number for number in numbers)
