"""Steps Blender's scene through time, and notes which objects that touches."""

from typing import Any

import bpy


class Stepper:
    def __init__(self, scene: Any, view_layer: Any) -> None:
        self.scene, self.view_layer = scene, view_layer
        self.animated: set[Any] = set()
        """The objects that a step has made Blender evaluate. They may move even if they are the same at every frame."""

    def go_to(self, frame: int, subframe: float = 0) -> Any:
        """Gives the depsgraph."""

        def note_updates(_scene: Any, depsgraph: Any) -> None:
            self.animated.update(update.id.original for update in depsgraph.updates)

        # Blender says what it has evaluated only to a handler.
        bpy.app.handlers.frame_change_post.append(note_updates)
        try:
            self.scene.frame_set(frame, subframe=subframe)
        finally:
            bpy.app.handlers.frame_change_post.remove(note_updates)
        return self.view_layer.depsgraph


def has_subframes(obj: Any) -> bool:
    """Blender's own simulations know a shape only at whole frames, and one without a cache cannot go back."""
    kinds = {modifier.type for modifier in obj.modifiers if modifier.show_viewport}
    return kinds.isdisjoint({"CLOTH", "SOFT_BODY"}) and (obj.use_simulation_cache or "NODES" not in kinds)
