import numpy as np

import radcore as rc


def test_only_the_ratios_of_tensions_matter():
    """The calibration example says so. A power of two keeps every bit."""
    given = {
        "j_minus": 0.03,
        "j_plus": 0.8,
        "pacify_below": 0.1,
        "radicalize_above": 1,
        "strength": 1,
    }
    study = {"size": 15, "until": 3, "method": "graded", "replicates": 3, "rng": 1, "fields": True}
    first, scaled = (rc.sweep(**{k: by * v for k, v in given.items()}, **study) for by in (1, 4))
    assert first.radical[:, -1].sum() > 30
    np.testing.assert_array_equal(first.belief, scaled.belief)
