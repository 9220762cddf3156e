"""The manual's line reads an exported study in R."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import radcore as rc

MANUAL = Path(__file__).parents[2] / "docs/studies.md"
QUESTIONS = """
done <- subset(runs, done == TRUE & t == 1)
cat(nrow(done), sum(!runs$done), sum(is.na(done$plant)), sum(is.infinite(done$ratio)),
    all(is.na(runs$max_iter)), sprintf("%.0f", done$seed[1]), sprintf("%.17g", mean(done$polarity)))
"""


def test_the_line_in_the_manual_keeps_flags_numbers_and_missing_values(tmp_path):
    axes = {"plant": [0.9, None], "ratio": [1, np.inf], "j_plus": [0.6, 0.01]}
    with pytest.warns(UserWarning, match="refuses"):
        ds = rc.sweep(axes, size=5, until=1, replicates=3, errors="skip", rng=1)
    rc.save_sweep(ds, tmp_path / "runs.csv")
    (line,) = re.findall(r"^```r\n(.*?)^```", MANUAL.read_text(encoding="utf-8"), re.M | re.S)
    (tmp_path / "read.R").write_text(line + QUESTIONS, encoding="utf-8")
    printed = subprocess.check_output(["Rscript", "read.R"], cwd=tmp_path, text=True)
    *exact, polarity = printed.split()
    assert exact == ["12", "24", "6", "6", "TRUE", str(ds.seed[0].item())]
    assert float(polarity) == pytest.approx(ds.polarity.sel(t=1).mean().item(), rel=1e-14)
