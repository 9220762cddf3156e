"""The report, in Markdown."""

from collections.abc import Iterable, Sequence

import radcore as rc

from .._parameters import DEFAULT_DT
from .checks import Check, estimates, verdict
from .claims import CLAIMS
from .experiments import SEED, Experiments, reference_of

_METHOD = """\
A check holds if the whole 95% interval (Student's for a mean, Wilson's for a share) lies in its
range, fails if it lies wholly outside, and is otherwise undecided. Differences are taken seed by
seed. A claim is *reproduced* if all its checks hold, *partly* if some hold and some fail, *not
reproduced* if some fail and none holds, and otherwise *undecided*."""
_PAIRING = """\
The first row has means. The others have the mean difference from it, seed by seed. Intervals are
at 95%."""
_OUTCOMES = {True: "holds", False: "fails", None: "undecided"}


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def judge(data: Experiments, figure: str) -> dict[int, list[Check]]:
    """Return the checks of each claim about one figure, by the claim's number."""
    numbered = enumerate(CLAIMS, 1)
    return {number: claim.checks(data) for number, claim in numbered if claim.figure == figure}


def _time_step_table(data: Experiments) -> str:
    steps = data.scale.time_steps
    schemes = [(method, dt) for method in ("fixed", "graded") for dt in steps][:-1]
    columns = []
    for values in data.time_step.values():
        reference = reference_of(values)
        errors = (values.sel({"method": method, "dt": dt}) - reference for method, dt in schemes)
        columns.append([estimates(each)[0][1] for each in (reference, *errors)])
    names = [f"Reference: graded, {steps[-1]:g}", *(f"{method}, {dt:g}" for method, dt in schemes)]
    return _table(["Method and dt", *data.time_step], zip(names, *columns, strict=True))


def report(data: Experiments, judged: dict[int, list[Check]], pictures: dict[str, str]) -> str:
    """Return the report: the verdicts, the study of dt if it was run, and links to the figures."""
    parts = [
        "# The paper, recomputed",
        "Chuang, D'Orsogna and Chou, Quart. Appl. Math. 75(1), 19-37 (2017), "
        f"with radcore {rc.__version__}, `rng={SEED}`, the {data.method} method and "
        f"dt = {DEFAULT_DT[data.method]}. {data.scale.notice()}",
    ]
    if judged:
        verdicts = [
            (number, CLAIMS[number - 1].figure, CLAIMS[number - 1].statement, verdict(checks))
            for number, checks in judged.items()
        ]
        details = [
            (number, each.quantity, each.estimate, each.criterion, _OUTCOMES[each.holds])
            for number, checks in judged.items()
            for each in checks
        ]
        parts += ["## Verdicts", _table(["Claim", "Figure", "The paper says", "Verdict"], verdicts)]
        header = ["Claim", "Quantity", "Ours (95% interval)", "Range", "Check"]
        parts += ["## Checks", _METHOD, _table(header, details)]
    if "dt" in pictures:
        parts += ["## The time step", _PAIRING, _time_step_table(data)]
    parts += ["## Figures", *(f"![Figure {name}]({path})" for name, path in pictures.items())]
    return "\n\n".join(parts) + "\n"
