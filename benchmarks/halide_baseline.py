"""The lattice model in Halide: vectorised for this processor, on one core.

The two stages are compiled ahead of time and driven by halide_driver.cpp, so that no step returns
to Python. The schedule is the fastest of those tried: whole rows, eight cells at a time.
"""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import halide as hl
import numpy as np

LANES = 8
RULES = ("dt", "j_minus", "j_plus", "pacify_below", "curve", "strength", "stance")
AROUND = [(dx, dy) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dx or dy]


def _compile(folder, name, value, arguments, x, y):
    stage = hl.Func(name)
    stage[x, y] = value
    stage.vectorize(x, LANES, hl.TailStrategy.ShiftInwards)
    target = hl.get_host_target()
    for feature in ("NoAsserts", "NoBoundsQuery", "NoRuntime"):
        target = target.with_feature(getattr(hl.TargetFeature, feature))
    outputs = {hl.OutputFileType.object: ".o", hl.OutputFileType.c_header: ".h"}
    files = {kind: str(folder / f"{name}{suffix}") for kind, suffix in outputs.items()}
    stage.compile_to(files, arguments, name, target)


def _compile_stages(folder):
    x, y = hl.Var("x"), hl.Var("y")
    phi = hl.ImageParam(hl.Float(64), 2, "phi")
    rho, guess = (hl.ImageParam(hl.UInt(8), 2, name) for name in ("rho", "guess"))
    dt, j_minus, j_plus, pacify_below, curve, strength, stance = rules = [
        hl.Param(hl.Float(64), name) for name in RULES
    ]
    own, drift = phi[x, y], hl.f64(0)
    felt = curve * (own - stance) * (own - stance) - strength
    for dx, dy in AROUND:
        other = phi[x + dx, y + dy]
        conforms = hl.select(rho[x, y] != 0, own * other >= 0, rho[x + dx, y + dy] == 0)
        drift += hl.select(conforms, other - own, own - other)
        coupling = hl.select((guess[x, y] | guess[x + dx, y + dy]) != 0, j_plus, j_minus)
        felt += coupling * ((own - other) * (own - other))
    moved = hl.clamp(own + dt * drift, hl.f64(-1), hl.f64(1))
    flag = hl.select(felt > 1, hl.u8(1), hl.select(felt < pacify_below, hl.u8(0), rho[x, y]))
    _compile(folder, "move_beliefs", moved, [phi, rho, dt], x, y)
    _compile(folder, "radicalize", flag, [phi, rho, guess, *rules[1:]], x, y)


@cache
def _advance():
    with tempfile.TemporaryDirectory() as name:
        _compile_stages(folder := Path(name))
        sources = [Path(__file__).with_name("halide_driver.cpp"), *folder.glob("*.o")]
        includes = f"-I{folder}", f"-I{Path(hl.install_dir()) / 'include'}"
        library = folder / "driver.so"
        subprocess.run(
            ["c++", "-O2", "-shared", "-fPIC", *includes, *sources, "-o", library], check=True
        )
        return ctypes.CDLL(library).advance


def run(belief, radical, steps, dt=0.001, j_minus=0.03, j_plus=0.6, pacify_below=0.1,
        strength=0.0, stance=0.0, breadth=1.0):  # fmt: skip
    """Return (belief, radical) after ``steps`` steps. The first call compiles."""
    if belief.shape[1] < LANES:
        raise ValueError(f"a row must have at least {LANES} cells, not {belief.shape[1]}")
    phi = np.pad(np.asarray(belief, float), 1, mode="wrap")
    rho = np.pad(np.asarray(radical, np.uint8), 1, mode="wrap")
    rules = dt, j_minus, j_plus, pacify_below, strength / breadth**2, strength, stance
    _advance()(phi.ctypes, rho.ctypes, *belief.shape, steps, *map(ctypes.c_double, rules))
    return phi[1:-1, 1:-1], rho[1:-1, 1:-1] > 0
