"""Testing a GPU, and carrying on without it."""

import logging
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from ._calls import call_for_json
from ._errors import DeviceError

T = TypeVar("T")


class DeviceReport(NamedTuple):
    """What `mpm-lite devices --test` prints."""

    passed: bool
    text: str


def check_device(*, quick: bool = False) -> DeviceReport:
    """Compares the GPU with the CPU and times both, which can take a minute. `quick` runs only the self-check."""
    report = call_for_json("mpm_lite_device_test", quick)
    return DeviceReport(report["passed"], report["text"])


def with_cpu_fallback(bake: Callable[[dict[str, Any]], T], options: Mapping[str, Any]) -> T:
    """Calls `bake` with `options`, which are those of a Bake. If the GPU fails and the back end is "auto", it warns,
    and calls it again with options that resume on the CPU. So `bake` must start from the frame that its Bake is at."""
    try:
        return bake(dict(options))
    except DeviceError as failure:
        if options.get("backend", "auto") != "auto":
            raise
        logging.getLogger("mpm_lite").warning("carrying on from the last checkpoint on the CPU: %s", failure)
    return bake({**options, "backend": "cpu", "resume": True})
