"""DXC, Microsoft's shader compiler, which the Windows packages carry. Windows' own, FXC, is far slower.

Microsoft publishes its signed build of 1.8.2502 inside a wheel of ONNX Runtime. From that release on it needs no
dxil.dll.
"""

import sys
from pathlib import Path

from .downloads import Download, UnavailableError
from .platforms import Platform

FILE_NAME = "dxcompiler.dll"
NOTICES = Path(__file__).with_name("dxc-notices.txt")

_CHECKSUMS = {
    "win_amd64": "40fff09e9f79f8b3c8f634b010ef1c22c79aef6bf0e02e702e7efba2532659b1",
    "win_arm64": "18fde665ae54895c6e815ad7a2af67a2b83c7613c99868e2cbc53561e04a1f1c",
}


def download(platform: Platform) -> Download:
    return Download("onnxruntime-ep-webgpu==0.5.0", platform.wheel_tag, FILE_NAME, _CHECKSUMS[platform.wheel_tag])


def for_packages(platform: Platform) -> Path | None:
    """`None` if the platform has no use for it, or it cannot be had."""
    if platform.system != "windows":
        return None
    try:
        return download(platform).fetch()
    except UnavailableError as cause:
        print(f"warning: {cause}, so the packages will use a DXC that a user has, or else FXC", file=sys.stderr)
        return None
