"""Makes or refreshes the checkout's .venv for `./run`. It runs before anything is installed."""

import fcntl
import importlib.util
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"


def succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment() -> None:
    if succeeds(PYTHON, "-c", "import sys; sys.exit(sys.version_info < (3, 11))"):
        return
    if VENV.is_symlink():
        sys.exit(f"{VENV} links to an environment without Python 3.11 or later. Remove the link.")
    print("Making .venv")
    venv.create(VENV, clear=True, symlinks=True)


def pip_command() -> list[str | Path]:
    if succeeds(PYTHON, "-m", "pip", "--version") or succeeds(PYTHON, "-m", "ensurepip"):
        return [PYTHON, "-m", "pip"]
    # Debian and Ubuntu ship Python without ensurepip.
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip", "--python", PYTHON]
    sys.exit("This Python has no pip. On Debian or Ubuntu: apt-get install python3-venv")


def pip_install(*requirements: str) -> bool:
    options = ["install", "--quiet", "--disable-pip-version-check", "--constraint", "constraints.txt"]
    return subprocess.run([*pip_command(), *options, *requirements], cwd=ROOT).returncode == 0


def install_dependencies(group: str) -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    if not pip_install(*project["dependencies"], *(extras["dev"] if group == "dev" else [])):
        sys.exit("The dependencies could not be installed. pip gives the reason above.")
    for peer in extras["benchmark"] if group == "benchmark" else []:
        if not pip_install("--only-binary=:all:", peer):
            print(f"{peer} does not install here. The benchmarks will run without it.")


def install(group: str, checksum: str) -> None:
    stamp = VENV / f".installed-{group}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == checksum:
        return  # Another start did it while this one waited.
    make_environment()
    print("Installing dependencies. The first time takes a minute or two.", flush=True)
    install_dependencies(group)
    stamp.write_text(checksum)
    (VENV / ".installed-base").write_text(checksum)


def main() -> None:
    # Locking this very file needs no lock file, and the lock goes with the process however it ends.
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        install(*sys.argv[1:])


if __name__ == "__main__":
    main()
