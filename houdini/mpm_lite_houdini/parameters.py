"""Reads the node's parameters into tables. A `pattern` has {} where a key goes in a parameter's name."""

from functools import cache
from typing import Any

import mpm_lite

from .host import Host

Table = dict[str, Any]

models, presets, scene_schema = cache(mpm_lite.models), cache(mpm_lite.presets), cache(mpm_lite.scene_schema)
force_kinds = cache(mpm_lite.forces)


def table(host: Host, pattern: str, *keys: str) -> Table:
    return {key: host.setting(pattern.format(key)) for key in keys}


def overrides(host: Host, pattern: str, *keys: str) -> Table:
    """The values whose box is ticked."""
    return table(host, pattern, *(key for key in keys if host.setting("set_" + pattern.format(key))))
