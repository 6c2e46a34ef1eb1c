"""Whether a bake is shown where it was simulated, or moves with its solver."""

from typing import Any

from ..animation import curve_lists

TRANSFORM_PATHS = ("location", "rotation_", "scale", "delta_")


def may_be_moved(obj: Any) -> bool:
    """At any frame."""
    is_keyed = any(it.data_path.startswith(TRANSFORM_PATHS) for curves in curve_lists(obj) for it in curves)
    return bool(is_keyed or obj.parent or obj.constraints or not obj.matrix_basis.is_identity)


def follows_solver(solver: Any) -> bool:
    """In the first release a bake always did. Where that shows in one of its files, it stays so until the next bake."""
    settings = solver.mpm_lite
    return bool(settings.use_transform or not settings.is_property_set("use_transform"))


def settle(solver: Any) -> None:
    """From now on, the check box decides."""
    if not solver.mpm_lite.is_property_set("use_transform"):
        solver.mpm_lite.use_transform = False
