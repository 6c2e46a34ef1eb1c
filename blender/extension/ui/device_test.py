"""The operator that tests the graphics card."""

from typing import Any

import bpy
from bpy.types import Operator

import mpm_lite

from ..bake import running

REPORT = "MPM Lite GPU Test"


class TestGpu(Operator):
    """Compare the graphics card with the processor, and time both. It can take a minute"""

    bl_idname, bl_label = "mpm_lite.test_gpu", "Test GPU"

    @classmethod
    def poll(cls: Any, _context: Any) -> bool:
        cls.poll_message_set("Wait for the bake that is running, or cancel it")
        return running.current is None

    def execute(self, context: Any) -> set[str]:
        report = mpm_lite.check_device()
        text = bpy.data.texts.get(REPORT) or bpy.data.texts.new(REPORT)
        text.from_string(report.text)
        context.window_manager.clipboard = report.text
        verdict = "The GPU has passed" if report.passed else "The GPU has not passed, so set Device to CPU"
        where = f'The report is on the clipboard, and in the text "{REPORT}"'
        self.report({"INFO" if report.passed else "WARNING"}, f"{verdict}. {where}")
        return {"FINISHED"}


CLASSES = (TestGpu,)
