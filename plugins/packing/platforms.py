"""The systems that there are packages for."""

import platform
import sys
from dataclasses import dataclass

# What Rust calls a DLL's import library under each toolchain.
MSVC_IMPORT_LIBRARY, MINGW_IMPORT_LIBRARY = "mpm_lite.dll.lib", "libmpm_lite.dll.a"


@dataclass(frozen=True)
class Platform:
    name: str
    """As Blender calls it."""
    wheel_tag: str
    rust_target: str
    mingw_target: str | None = None
    """Rust's target where MinGW builds in the place of MSVC."""

    @property
    def system(self) -> str:
        return self.name.split("-")[0]

    @property
    def library(self) -> str:
        return {"windows": "mpm_lite.dll", "macos": "libmpm_lite.dylib", "linux": "libmpm_lite.so"}[self.system]

    @property
    def program(self) -> str:
        return "mpm-lite.exe" if self.system == "windows" else "mpm-lite"


PLATFORMS = {
    one.name: one
    for one in (
        Platform("linux-x64", "linux_x86_64", "x86_64-unknown-linux-gnu"),
        Platform("linux-arm64", "linux_aarch64", "aarch64-unknown-linux-gnu"),
        Platform("windows-x64", "win_amd64", "x86_64-pc-windows-msvc", "x86_64-pc-windows-gnu"),
        Platform("windows-arm64", "win_arm64", "aarch64-pc-windows-msvc", "aarch64-pc-windows-gnullvm"),
        Platform("macos-x64", "macosx_11_0_x86_64", "x86_64-apple-darwin"),
        Platform("macos-arm64", "macosx_11_0_arm64", "aarch64-apple-darwin"),
    )
}


def this_platform() -> Platform:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    name = system + "-" + {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(machine, machine)
    if name not in PLATFORMS:
        sys.exit(f"error: there are no packages for {name}, only for {', '.join(PLATFORMS)}")
    return PLATFORMS[name]
