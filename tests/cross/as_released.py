"""Tests a wheel in the way that cibuildwheel would on this machine, by its own settings.

Usage: as_released.py WHEEL [IDENTIFIER]

An identifier, such as cp311-musllinux_x86_64, picks the extras and variables of another platform.
"""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

from cibuildwheel.options import CommandLineArguments, Options
from cibuildwheel.util.file import copy_test_sources

ROOT = Path(__file__).resolve().parents[2]


def own_identifier():
    threading = "t" if sysconfig.get_config_var("Py_GIL_DISABLED") else ""
    libc = "many" if platform.libc_ver()[0] == "glibc" else "musl"
    return f"cp3{sys.version_info.minor}{threading}-{libc}linux_{platform.machine()}"


def main(wheel, identifier=None):
    arguments = CommandLineArguments.defaults()
    arguments.package_dir = ROOT
    options = Options("linux", arguments, os.environ).build_options(identifier or own_identifier())

    shutil.rmtree(home := ROOT / "build" / "wheel-venv", ignore_errors=True)
    venv.create(home, symlinks=True, with_pip=True)
    path = f"{home / 'bin'}{os.pathsep}{os.environ['PATH']}"
    env = options.test_environment.as_dictionary(os.environ | {"PATH": path})
    install = [home / "bin" / "python", "-m", "pip", "install", "--quiet"]
    wanted = [f"{Path(wheel).resolve()}{options.test_extras}", *options.test_requires]
    subprocess.run([*install, *wanted], env=env, check=True)

    # Outside the project, so that no test can reach a file that was not copied.
    with tempfile.TemporaryDirectory() as folder:
        copy_test_sources(options.test_sources, ROOT, Path(folder))
        return subprocess.call(options.test_command, shell=True, cwd=folder, env=env)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
