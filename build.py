"""Set up, then build, try or test Mien. It needs only the standard library, and works in `.venvs/`.

python build.py               extension zips for every platform, in dist/
python build.py zip linux     one of them
python build.py demo          retarget the samples in Blender; leaves demo/demo.blend and preview.png
python build.py test          the tests, in one Blender
python build.py test all      in every supported Blender, and with the zip and the wheel installed
python build.py check         ruff, mypy and import-linter
python build.py window        the tests that click and drag in a real window (Debian, as root)
python build.py benchmarks    the figures in docs/benchmarks.md and docs/methods
"""

import ctypes.util
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import compress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ADD_ON = ROOT / "blender_addon" / "mien_blender"

# Blender's version to its Python's. The first is the one that also holds the checks and the peers.
BLENDERS = {"4.5": "3.11", "5.2": "3.13", "4.2": "3.11"}
SCIPY = {"3.11": "1.15.3", "3.13": "1.17.1"}
CHARSET_NORMALIZER = "charset-normalizer==3.5.3"
# Blender's name for a platform, and the wheel tags that run on it.
PLATFORMS = {
    "linux-x64": ("manylinux2014_x86_64", "manylinux_2_28_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64",),
    "macos-x64": ("macosx_11_0_x86_64",),
}
# What bpy loads on Linux, and the Debian package that has it.
LIBRARIES = {
    "GL": "libgl1",
    "SM": "libsm6",
    "ICE": "libice6",
    "X11": "libx11-6",
    "Xext": "libxext6",
    "Xfixes": "libxfixes3",
    "Xi": "libxi6",
    "Xrender": "libxrender1",
    "xkbcommon": "libxkbcommon0",
    "Xxf86vm": "libxxf86vm1",
    "gomp": "libgomp1",
    "EGL": "libegl1",
    "EGL_mesa": "libegl-mesa0 libgl1-mesa-dri",
}
# What lip-sync reads of the pocketsphinx package's model. The README holds the model's licence.
SPEECH_MODEL = (
    "cmudict-en-us.dict",
    *(f"en-us/{name}" for name in ("README", "mdef", "means", "sendump", "transition_matrices", "variances")),
)
CORE_PROJECT = """
[project]
name = "mien"
version = "{version}"
license = "GPL-3.0-or-later"
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[tool.hatch.build.targets.wheel]
packages = ["mien", "mien_samples"]
"""


def run(*command: object) -> None:
    words = [str(word) for word in command]
    if subprocess.run(words, cwd=ROOT).returncode:
        sys.exit(f"build.py: this failed: {' '.join(words)}")


def pip(python: Path, *arguments: object) -> None:
    run(python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)


def find_python(version: str) -> str | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [[sys.executable], [f"python{version}"], ["py", f"-{version}"]]
    candidates += [[str(path)] for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python"))]
    question = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in (each for each in candidates if shutil.which(each[0])):
        answer = subprocess.run([*command, "-c", question], capture_output=True, text=True).stdout
        found, _, path = answer.strip().partition(" ")
        if found == version:
            return path
    return None


def install_libraries() -> None:
    if sys.platform != "linux":
        return
    missing = " ".join(package for name, package in LIBRARIES.items() if not ctypes.util.find_library(name))
    if not missing:
        return
    install = f"apt-get install -y --no-install-recommends {missing}"
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        sys.exit(f"Blender needs system libraries. On Debian, run:\n  sudo apt-get update && sudo {install}")
    run("apt-get", "update", "-qq")
    run(*install.split(), "-qq")


def environment(blender: str | None = None) -> Path:
    """Return the Python of a venv with this Blender and the checkout, made or renewed if need be."""
    first = next(iter(BLENDERS))
    blender = blender or next((each for each in BLENDERS if find_python(BLENDERS[each])), first)
    folder = ROOT / ".venvs" / blender
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    locks = [
        ROOT / f"requirements/{name}.txt" for name in [f"blender-{blender}"] + ["tools"] * (blender == first)
    ]
    inputs = b"".join(path.read_bytes() for path in (*locks, ROOT / "pyproject.toml")) + bytes(ROOT)
    stamp = folder / f"ready-{hashlib.sha256(inputs).hexdigest()[:16]}"
    install_libraries()
    if not stamp.exists():
        base = find_python(BLENDERS[blender])
        if base is None:
            sys.exit(f"Blender {blender} needs Python {BLENDERS[blender]}: pyenv install {BLENDERS[blender]}")
        print(f"Installing Blender {blender} in {folder.relative_to(ROOT)} (about 1 GB)", flush=True)
        if not python.exists():
            run(base, "-m", "venv", folder)
        pip(python, "install", "--no-compile", *(f"--requirement={lock}" for lock in locks))
        pip(python, "install", "--no-deps", "--no-build-isolation", "--editable", ROOT)
        run(python, "-m", "mien.speech.whisper_weights")
        for old in folder.glob("ready-*"):
            old.unlink()
        stamp.touch()
    return python


def build_zips(*prefixes: str) -> None:
    platforms = [name for name in PLATFORMS if name.startswith(prefixes or "")]
    if not platforms:
        sys.exit(f"build.py: the platforms are {', '.join(PLATFORMS)}")
    python = environment()
    packager = next(python.parents[1].rglob("bl_pkg/cli/blender_ext.py"))
    manifest = (ADD_ON / "blender_manifest.toml").read_text()
    version = manifest.split('\nversion = "')[1].partition('"')[0]
    (ROOT / "dist").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        core = core_wheel(python, Path(scratch, "core"), version)
        for platform in platforms:
            stage = Path(scratch, platform)
            shutil.copytree(ADD_ON, stage, ignore=shutil.ignore_patterns("__pycache__"))
            shutil.copy(ROOT / "LICENSE", stage)
            (stage / "wheels").mkdir()
            wheels = [
                Path(shutil.copy(wheel, stage / "wheels"))
                for wheel in (core, charset_wheel(python), *scipy_wheels(python, platform))
            ]
            listed = ", ".join(f'"./wheels/{wheel.name}"' for wheel in wheels)
            additions = f'platforms = ["{platform}"]\nwheels = [{listed}]\n\n[permissions]'
            (stage / "blender_manifest.toml").write_text(manifest.replace("[permissions]", additions))
            archive = ROOT / "dist" / f"mien-{version}-{platform.replace('-', '_')}.zip"
            run(python, packager, "build", "--source-dir", stage, "--output-filepath", archive)
            run(python, packager, "validate", archive)


def core_wheel(python: Path, stage: Path, version: str) -> Path:
    """Build a wheel of the core and the samples, without the add-on, which the zip holds itself."""
    for package in (ROOT / "core/mien", ROOT / "sample_rigs/mien_samples"):
        shutil.copytree(package, stage / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    copy_speech_model(python, stage / "mien/speech/en-us")
    run(python, "-m", "mien.speech.whisper_weights", stage / "mien/speech/whisper-tiny")
    (stage / "pyproject.toml").write_text(CORE_PROJECT.format(version=version))
    pip(python, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", stage, stage)
    return next(stage.glob("*.whl"))


def copy_speech_model(python: Path, folder: Path) -> None:
    """Copy the model out of the venv's pinned package, which is too large to go in the zip whole."""
    (about,) = python.parents[1].glob("[Ll]ib/**/site-packages/pocketsphinx-*.dist-info")
    (folder / "en-us").mkdir(parents=True)
    shutil.copy(about / "licenses/LICENSE", folder)
    for name in SPEECH_MODEL:
        shutil.copy(about.parent / "pocketsphinx/model/en-us" / name, folder / name)


def charset_wheel(python: Path) -> Path:
    """Return the wheel in pure Python. Blender's own builds have the library, but Debian's has not."""
    folder = ROOT / ".venvs" / "wheels" / CHARSET_NORMALIZER
    if not any(folder.glob("*.whl")):
        target = ("--platform=any", "--implementation=py", "--only-binary=:all:")
        pip(python, "download", "--no-deps", *target, "-d", folder, CHARSET_NORMALIZER)
    return next(folder.glob("*.whl"))


def scipy_wheels(python: Path, platform: str) -> list[Path]:
    """Return a wheel for each Python that Blender ships with. Blender installs the one that it can use."""
    wheels: list[Path] = []
    for python_version, version in SCIPY.items():
        folder = ROOT / ".venvs" / "wheels" / f"scipy-{version}-{platform}"
        if not any(folder.glob("*.whl")):
            target = [
                f"--python-version={python_version}",
                *(f"--platform={tag}" for tag in PLATFORMS[platform]),
            ]
            pip(
                python,
                "download",
                "--no-deps",
                "--only-binary=:all:",
                *target,
                "-d",
                folder,
                f"scipy=={version}",
            )
        wheels += folder.glob("*.whl")
    return wheels


def test(scope: str = "one") -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in Mien's own processes
    if scope == "all":
        pythons = {each: environment(each) for each in sorted(BLENDERS)}
        parts = {
            f"add-on, Blender {each}": (python, "tests/blender tests/release")
            for each, python in pythons.items()
        }
        # The core never meets Blender. The add-on's tests and a plain `test` run it on the older NumPys.
        parts["core"] = pythons[max(pythons)], "tests/core tests/samples"
        with_peers = (
            "tests/core/formats/test_writing.py tests/core/learning/test_evaluation.py tests/core/video"
        )
        parts["docs, and the tests against peers"] = environment(), f"tests/docs {with_peers}"
        build_zips({"linux": "linux", "win32": "windows"}.get(sys.platform, "macos"))
    else:
        python = environment()
        files = [f"tests/blender/{path.name}" for path in sorted(ROOT.glob("tests/blender/test_*.py"))]
        parts = {
            "core": (python, "tests/core tests/samples"),
            **{f"add-on {part + 1} of 6": (python, " ".join(files[part::6])) for part in range(6)},
            "docs": (python, "tests/docs"),
        }

    def fails(part: str) -> bool:
        python, paths = parts[part]
        command = [str(python), "-m", "pytest", "-q", "-p", "no:cacheprovider", *paths.split()]
        done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        print(f"{part}\n{done.stdout.decode(errors='replace')}", flush=True)
        return done.returncode != 0

    print(f"Testing side by side, which takes a few minutes: {', '.join(parts)}", flush=True)
    with ThreadPoolExecutor(max(os.cpu_count() or 1, 2)) as pool:
        failed = list(compress(parts, pool.map(fails, parts)))
    if failed:
        sys.exit(f"build.py: tests failed in {', '.join(failed)}")


def check() -> None:
    tools = environment(next(iter(BLENDERS))).parent
    for tool, *arguments in (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",)):
        run(tools / tool, *arguments)


def demo() -> None:
    run(environment().with_name("mien-blender"), "demo", "--out", ROOT / "demo")


def window(*arguments: str) -> None:
    build_zips("linux")
    run(environment(), "-m", "pytest", "-q", "tests/window", *arguments)


def benchmarks(*names: str) -> None:
    run(environment(next(iter(BLENDERS))), "-m", "benchmarks", *names)


def main(name: str = "zip", *arguments: str) -> None:
    # Blender keeps compiled modules. Without them, each process would spend a second compiling SciPy.
    os.environ["PYTHONPYCACHEPREFIX"] = str(ROOT / ".venvs" / "bytecode")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if name in ("demo", "check") and not arguments:
        (demo if name == "demo" else check)()
    elif name == "test" and arguments in ((), ("all",)):
        test(*arguments)
    elif name in ("zip", "window", "benchmarks"):
        {"zip": build_zips, "window": window, "benchmarks": benchmarks}[name](*arguments)
    else:
        print(__doc__)
        sys.exit(0 if name in ("-h", "--help") else 2)


if __name__ == "__main__":
    main(*sys.argv[1:])
