"""A Blender with a window, for a machine whose own is too old: Debian 13's, in a chroot that is made once."""

import fcntl
import os
import platform
import shutil
import subprocess
from pathlib import Path

ROOT = Path.home() / ".cache" / "mien" / "window-root"

_TOOLS = {"debootstrap": "debootstrap", "Xvfb": "xvfb", "xdotool": "xdotool", "import": "imagemagick"}
_PACKAGES = (
    "blender",
    "python3-numpy",
    "libopenblas0-serial",
    "libgl1-mesa-dri",
    "libglx-mesa0",
    "libegl-mesa0",
)
_INSTALL = ("apt-get", "install", "-y", "--no-install-recommends")


class WindowError(Exception):
    """The window could not be had, or Blender failed in it."""


def prepare():
    """Install what is missing, and return the chroot. The first time takes minutes and 1.7 GB."""
    if platform.system() != "Linux" or os.geteuid() != 0 or not shutil.which("apt-get"):
        raise WindowError("the window tests run Blender in a chroot: they need Debian, and to be run as root")
    ROOT.parent.mkdir(parents=True, exist_ok=True)
    with ROOT.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        missing = [package for tool, package in _TOOLS.items() if not shutil.which(tool)]
        if missing or not ROOT.exists():
            run("apt-get", "update")
            run(*_INSTALL, *missing)
        if not ROOT.exists():
            _bootstrap()
    return ROOT


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    if done.returncode:
        raise WindowError(f"{' '.join(done.args)} failed:\n{(done.stdout + done.stderr)[-2000:]}")
    return done.stdout


def _bootstrap():
    """Made under another name, so that an interrupted attempt is never taken for a whole one."""
    partial = ROOT.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    release = platform.freedesktop_os_release().get("VERSION_CODENAME")
    mirrors = run(
        "apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", f"Release: {release}"
    )
    run("debootstrap", "--variant=minbase", "trixie", partial, *mirrors.split()[:1])
    run("chroot", partial, "apt-get", "update")
    run("chroot", partial, *_INSTALL, *_PACKAGES)
    partial.rename(ROOT)
