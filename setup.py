"""Builds the kernels: one module for each instruction set.

RADCORE_BOUNDSCHECK=1 turns bounds checks on. RADCORE_ABI3=0 builds for this Python alone.
"""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("src/radcore")
CHECKED = os.environ.get("RADCORE_BOUNDSCHECK") == "1"
ABI3 = os.environ.get("RADCORE_ABI3") != "0" and not sysconfig.get_config_var("Py_GIL_DISABLED")

DEBUG_INFO = [] if "-g" in os.environ.get("CXXFLAGS", "").split() else ["-g0"]
# Under sanitizers, full inlining makes the build many times as long.
IS_SANITIZED = "-fsanitize" in os.environ.get("CXXFLAGS", "")
# Fused multiply-adds would round differently from one instruction set to the next.
GNU_FLAGS = {
    "all": [
        *("-O1" if IS_SANITIZED else "-O3", "-std=c++17", *DEBUG_INFO),
        *("-ffp-contract=off", "-fno-fast-math", "-fno-trapping-math"),
    ],
    "avx2": ["-mavx2"],
    "avx512": [
        *(f"-mavx512{part}" for part in ("f", "dq", "cd", "bw", "vl")),
        "-mprefer-vector-width=512",
    ],
}
# Without these, GCC stops inlining the small functions that the hot loops are made of.
GCC_FLAGS = [
    "--param=early-inlining-insns=200",
    "--param=max-inline-insns-single=1000",
    "--param=large-stack-frame=20000",
]
# From Visual Studio 2022 on, /fp:precise does not fuse.
MSVC_FLAGS = {"all": ["/O2", "/fp:precise"], "avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}


# The target's, not the build machine's, so that cross-builds come out right.
TARGET = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
HAS_X86 = any(name in TARGET for name in ("x86_64", "amd64", "universal2"))
IS_UNIVERSAL = HAS_X86 and any(name in TARGET for name in ("arm64", "universal2"))


def for_x86_alone(flags: list[str]) -> list[str]:
    """Keep an instruction set's flags from the ARM half of a universal macOS build."""
    return [word for flag in flags for word in ("-Xarch_x86_64",) * flag.startswith("-m") + (flag,)]


class BuildKernels(build_ext):
    """Adds flags once the compiler is known."""

    def build_extension(self, ext: Extension) -> None:
        """Build one module with the flags of its instruction set."""
        flags = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else GNU_FLAGS
        own = flags.get(ext.name.rpartition("_")[2], [])
        ext.extra_compile_args = flags["all"] + (for_x86_alone(own) if IS_UNIVERSAL else own)
        ext.extra_compile_args += GCC_FLAGS * (self.uses_gcc() and not IS_SANITIZED)
        super().build_extension(ext)

    def uses_gcc(self) -> bool:
        """Ask the C++ compiler, since Clang also answers to the name of gcc."""
        if self.compiler.compiler_type == "msvc":
            return False
        compiler = getattr(self.compiler, "compiler_so_cxx", None) or self.compiler.compiler_so
        command = [*compiler, "-dM", "-E", "-x", "c++", os.devnull]
        macros = subprocess.run(command, capture_output=True, check=False).stdout
        return b"__GNUC__" in macros and b"__clang__" not in macros


def extension(name: str, source: str) -> Extension:
    """Describe one private module."""
    return Extension(
        f"radcore.{name}",
        [source],
        include_dirs=[SOURCES.as_posix()],
        depends=[header.as_posix() for header in SOURCES.rglob("*.h")],
        define_macros=[("RADCORE_BOUNDSCHECK", str(int(CHECKED)))]
        + [("Py_LIMITED_API", "0x030B0000")] * ABI3,
        language="c++",
        py_limited_api=ABI3,
    )


def again_as(name: str, core: Extension) -> Extension:
    """Compile the same C++ as another module, which spares translating the Cython again."""
    translated = Path(core.sources[0])
    source = translated.with_stem(name)
    source.write_bytes(f"#define PyInit__core PyInit_{name}\n".encode() + translated.read_bytes())
    return extension(name, source.as_posix())


if sys.byteorder != "little" or sys.maxsize < 2**32:
    sys.exit("radcore needs a 64-bit, little-endian Python")

[core] = cythonize(
    [extension("_core", (SOURCES / "_core.pyx").as_posix())],
    include_path=[SOURCES.as_posix()],
    build_dir="build/cython",
    compiler_directives={
        "language_level": 3,
        "cdivision": True,
        "binding": False,
        "auto_pickle": False,
        # A Simulation's lock lets one thread at a time into its engine.
        "freethreading_compatible": True,
    },
)
setup(
    ext_modules=[
        core,
        *(again_as(name, core) for name in ("_core_avx2", "_core_avx512") * HAS_X86),
    ],
    cmdclass={"build_ext": BuildKernels},
    options={
        # Apart, or one kind's modules would end up in the other's wheel.
        "build": {"build_base": "build/abi3" if ABI3 else "build/one-python"},
        "build_ext": {"force": True, "parallel": 3},
        **({"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {}),
    },
)
