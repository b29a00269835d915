"""Says why a test and the means disagree: the test goes by ranks, and a mean by size."""

from typing import Any

import numpy as np
import pandas as pd

from ssap.analysis.comparison import Comparison
from ssap.analysis.gaps import axis_values, without_plan
from ssap.analysis.pairing import BLOCK, by_instance, gap_matrix, instances_of
from ssap.analysis.wording import count, decimal, p_value


def against_the_means(runs: pd.DataFrame, by: str, favoured: str, other: str, p: float) -> str:
    """Explain that the test favours one value of the column ``by``, though its mean is no lower."""
    gaps = gap_matrix(runs, by)[[favoured, other]]
    behind = (gaps[favoured] - gaps[other]).round(9).sort_values(ascending=False, kind="stable")
    weighted = behind / behind.groupby(instances_of(behind)).transform("size")
    # The fewest of its worst seeds without which the means would agree. Sums start from the small.
    worst = behind[: max(1, int((np.cumsum(weighted.to_numpy()[::-1]) >= 0).sum()))]
    instance, repeat = worst.index[0]
    own = runs[axis_values(runs, by) == favoured]
    planless = without_plan(own).groupby([own[key] for key in BLOCK]).any()[worst.index]
    cause = "found no plan" if planless.all() else "is far behind"
    size = f"by {'up to ' * (len(worst) > 1)}{decimal(worst.iloc[0])} points"
    means = " against ".join(f"{decimal(mean)}%" for mean in by_instance(gaps).mean())
    return (
        f"The test favours “{favoured}”: by ranks it is significantly better than “{other}” "
        f"({p_value(p)}), and it wins {(behind < 0).sum():,} of the {len(behind):,} paired seeds. "
        f"The mean gaps disagree, {means}, because of {count(len(worst), 'seed')} on which it "
        f"{cause}: it loses {size} on “{instance}”, repeat {repeat}."
    )


def baseline_against_the_means(comparison: Comparison, loss: Any) -> str:
    """The same for a row of ``comparison.losses``."""
    pair = [str(comparison.baseline), loss.variant]
    favoured, other = pair if loss.effect > 0 else pair[::-1]
    return against_the_means(comparison.runs, "variant", favoured, other, loss.p_seeds)
