"""Writes the figures, their data and the report into a folder."""

from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib

import radcore as rc

from .._support.files import atomic_write, require_writable
from ..plot._style import save
from .checks import Check, verdict
from .experiments import Experiments
from .figures import FIGURES
from .report import judge, report
from .scale import Scale


def reproduce(
    out: Path,
    scale: Scale,
    method: str,
    figures: Sequence[str],
    workers: int | None,
    log: Callable[[str], None],
) -> Path:
    """Make these figures, or all, and return the report's path."""
    chosen = [name for name in FIGURES if name in figures or not figures]
    report_path = out / (f"report-{'-'.join(chosen)}.md" if figures else "report.md")
    (out / "data").mkdir(parents=True, exist_ok=True)
    require_writable(str(report_path))
    log(scale.notice())
    data = Experiments(scale, method, out / "stores" / scale.name, workers, log)
    judged: dict[int, list[Check]] = {}
    pictures = {}
    for name in chosen:
        log(f"Figure {name}")
        figure, stem = FIGURES[name](data), "figure-dt" if name == "dt" else f"figure{name}"
        # Journals refuse the Type 3 fonts that are the default.
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            for suffix in ("png", "pdf"):
                with atomic_write(out / f"{stem}.{suffix}") as temporary:
                    save(figure, temporary)
        pictures[name] = f"{stem}.png"
        for number, checks in judge(data, name).items():
            judged[number] = checks
            log(f"  claim {number}: {verdict(checks)}")
        while data.data:
            stem, dataset = data.data.popitem()
            rc.save_sweep(dataset, out / "data" / f"{stem}.csv")
    with atomic_write(report_path) as temporary:
        Path(temporary).write_text(report(data, judged, pictures), encoding="utf-8")
    return report_path
