"""How large a reproduction is."""

from dataclasses import dataclass


def _steps(first: float, step: float) -> tuple[float, ...]:
    return tuple(round(first + step * k, 10) for k in range(11))


@dataclass(frozen=True)
class Scale:
    """The lattice sizes, replicates and parameter values of a reproduction."""

    name: str = "full"
    size: int = 100
    sizes: tuple[int, ...] = (40, 80, 120, 160, 200)
    # Numbers of replicates. `few` is the paper's ten, `some` is enough for a smooth outcome, `many`
    # for an all-or-nothing one, and `most` for such an outcome close to its criterion.
    few: int = 10
    some: int = 20
    many: int = 40
    most: int = 120
    strengths: tuple[float, ...] = _steps(0, 0.4)
    stances: tuple[float, ...] = _steps(-1, 0.2)
    breadths: tuple[float, ...] = _steps(0.2, 0.2)
    # The graded method at the last of these is the reference for all the others.
    time_steps: tuple[float, ...] = (0.02, 0.01, 0.005, 0.001, 0.0002)

    def described(self) -> str:
        """Describe this scale."""
        replicates = self.few if self.few == self.most else f"{self.few} to {self.most}"
        return (
            f"N = {self.size} (T80: up to {max(self.sizes)}), {replicates} replicates, heat maps "
            f"of {len(self.strengths)} x {len(self.stances)}, time steps down to "
            f"{min(self.time_steps):g}"
        )

    def notice(self) -> str:
        """Describe this scale, and how it falls short of the full one."""
        if self == FULL:
            return f"Full scale: {self.described()}."
        return (
            f"Cut to {self.described()}; the full scale has {FULL.described()}. "
            "Verdicts at this scale say little about the paper."
        )


FULL = Scale()
QUICK = Scale(
    "quick",
    size=40,
    sizes=(20, 30, 40, 50, 60),
    few=3,
    some=3,
    many=3,
    most=3,
    strengths=(0, 1.2, 2, 3.2, 4),
    stances=(-1, -0.6, 0, 0.6, 1),
    breadths=(0.2, 0.6, 1, 1.6, 2.2),
    time_steps=(0.01, 0.001, 0.0005),
)
