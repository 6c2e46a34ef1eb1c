"""What a bake will take."""

from dataclasses import dataclass, fields

from ._assets import Assets, assets_handle
from ._calls import call_for_json
from ._scene import Scene, scene_handle


@dataclass(frozen=True)
class Estimate:
    """The size of a bake."""

    particles: int
    """At the last frame, if no sink removes any."""
    memory_bytes: int
    """What a bake needs at its peak, on the CPU back end."""
    machine_memory_bytes: int | None
    """What this machine has, if it says."""
    disk_bytes: int
    """Of the whole cache."""


def estimate(scene: Scene, assets: Assets | None = None) -> Estimate:
    """Measures the scene's geometry but makes no particles, so it is as quick at any cell size."""
    values = call_for_json("mpm_lite_scene_estimate", scene_handle(scene), assets_handle(assets))
    return Estimate(**{field.name: values[field.name] for field in fields(Estimate)})
