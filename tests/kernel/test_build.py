"""The choice of an instruction set, and the compilers that are refused."""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

SUPPORT = Path(__file__).parents[2] / "src/radcore/support"
pytestmark = pytest.mark.skipif(
    not shutil.which("g++") or platform.machine() != "x86_64" or platform.system() != "Linux",
    reason="needs g++ on x86-64 Linux",
)
# The argument of simd_level_of and the bit that say whether a processor has each feature.
NEEDED = {
    **{"fma": (0, 12), "movbe": (0, 22), "popcnt": (0, 23), "avx": (0, 28), "bmi1": (1, 3)},
    **{"avx2": (1, 5), "bmi2": (1, 8), "lzcnt": (2, 5), "saved ymm": (3, 2)},
}


def compiled(folder, body, *flags):
    source = f'#include "cpu.h"\n#include <stdio.h>\nint main() {{ {body} }}'
    command = ["g++", f"-I{SUPPORT}", *flags, "-x", "c++", "-", "-o", folder / "program"]
    return subprocess.run(command, input=source, text=True, capture_output=True)


def test_avx2_is_chosen_only_with_all_that_a_compiler_may_use_beside_it(tmp_path):
    def without(argument, bit):
        words = (f"~{(at == argument) << bit}u" for at in range(4))
        return f'printf("%d", simd_level_of({", ".join(words)}));'

    cases = [(None, 0), (1, 31), *NEEDED.values()]
    assert compiled(tmp_path, "".join(without(*each) for each in cases)).returncode == 0
    assert subprocess.check_output(tmp_path / "program", text=True) == "21" + "0" * len(NEEDED)


@pytest.mark.parametrize(("version", "is_refused"), [(1929, True), (1930, False)])
def test_visual_studio_2019_is_refused(tmp_path, version, is_refused):
    result = compiled(tmp_path, "", "-E", f"-D_MSC_VER={version}", "-U__x86_64__")
    assert ("needs Visual Studio 2022" in result.stderr) == is_refused
