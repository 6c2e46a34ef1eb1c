"""Work that is done in short steps, so that the window can answer between them."""

import time
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

Result = TypeVar("Result")
Steps = Generator[Future[Any] | None, None, Result]
"""It yields after each step, with what it waits for if there is anything. It holds no evaluated data meanwhile."""

worker = ThreadPoolExecutor(1, "mpm-lite")


def in_background(work: Callable[[], Result]) -> Steps[Result]:
    """For work that touches none of Blender's data."""
    future = worker.submit(work)
    try:
        while not future.done():
            yield future
        return future.result()
    finally:
        future.cancel()


def advance(steps: Steps[Any], seconds: float) -> bool:
    """Takes steps for about so long, and says whether they have ended."""
    deadline = time.monotonic() + seconds
    for awaited in steps:
        if awaited:
            wait([awaited], deadline - time.monotonic())
        if time.monotonic() >= deadline:
            return False
    return True


def at_once(steps: Steps[Result]) -> Result:
    while True:
        try:
            awaited = next(steps)
        except StopIteration as end:
            result: Result = end.value
            return result
        if awaited:
            wait([awaited])
