"""Files from a finished cache, without simulating again."""

import json
import os
from collections.abc import Mapping
from typing import Any

from ._calls import Handle, call
from ._output import frame_number, output_json


class Export:
    """Makes surfaces, grids and other files from the particles in a cache."""

    def __init__(
        self,
        cache: str | os.PathLike[str],
        output: Mapping[str, Any] | None = None,
        *,
        out: str | os.PathLike[str] | None = None,
        threads: int | None = None,
    ) -> None:
        """`output` has keys of a scene's `output`, which replace the bake's. Files go to `out`, or else to the cache.

        Raises InputError while a bake has that folder open.
        """
        arguments = os.fspath(cache), output_json(output), out and os.fspath(out), json.dumps({"threads": threads})
        self._handle = Handle("export", "mpm_lite_export_create", *arguments)

    def write_frame(self, frame: int) -> None:
        """Writes one of the cache's frames in each of the formats. Other Python threads run meanwhile.

        Secondary particles depend on the earlier frames, so they are quickest to make with the frames in order.
        """
        call("mpm_lite_export_write_frame", self._handle, frame_number(frame))
