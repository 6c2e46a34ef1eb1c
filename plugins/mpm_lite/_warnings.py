"""Passes the library's warnings to a host, which shows them in its own interface."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def forward_warnings(receive: Callable[[str], None]) -> Iterator[None]:
    """Meanwhile calls `receive` with each warning or error of the logger `mpm_lite`, from any thread.

    Where these are nested only the innermost receives, so one solver's warnings are not taken for another's.
    """
    logger, forwarder = logging.getLogger("mpm_lite"), _Forwarder(receive)
    outer = [handler for handler in logger.handlers if isinstance(handler, _Forwarder)]
    for handler in outer:
        logger.removeHandler(handler)
    logger.addHandler(forwarder)
    try:
        yield
    finally:
        logger.removeHandler(forwarder)
        for handler in outer:
            logger.addHandler(handler)


class _Forwarder(logging.Handler):
    def __init__(self, receive: Callable[[str], None]) -> None:
        super().__init__(logging.WARNING)
        self._receive = receive

    def emit(self, record: logging.LogRecord) -> None:
        self._receive(record.getMessage())
