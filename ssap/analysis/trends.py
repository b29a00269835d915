"""Where a configuration wins: its difference to another, against the features of the instances."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ssap.analysis.features import FAMILY
from ssap.analysis.gaps import generator, require_one_objective
from ssap.analysis.wording import decimal, heading, is_numeric, listing, p_value
from ssap.errors import InputError, suggestion
from ssap.stats import Floats
from ssap.stats.rank_tests import spearman
from ssap.stats.wilcoxon import holm

LEAST_INSTANCES = 5  # with fewer, not even a perfect order is significant
_ALIKE = 0.8  # the rank correlation from which one feature can pass for another
INSTANCES, FAMILIES, WITHIN = "instances", "families", "instances within families"
_COLUMNS = ["configuration", "feature", "unit", "units", "correlation", "p", "split", "low", "high"]


def differences(runs: pd.DataFrame, against: str | None) -> tuple[str, pd.DataFrame]:
    """Return the configuration to measure against, and the others' points behind it."""
    require_one_objective(runs)
    means = runs.groupby(["instance", "configuration"], sort=False)["gap"].mean().unstack()
    means = means[runs["configuration"].unique()].dropna(how="all").dropna(how="all", axis=1)
    if means.shape[1] < 2:
        raise InputError("runs", "a difference needs two configurations with gaps")
    if against is None:
        against = means.loc[:, means.count() == means.count().max()].mean().idxmin()
    if against not in means:
        hint = suggestion(against, means.columns)
        raise InputError("against", f"no configuration '{against}' has gaps{hint}")
    return against, means.drop(columns=against).sub(means[against], axis=0).round(9)


def varying(features: pd.DataFrame, instances: pd.Index) -> pd.DataFrame:
    """Return the numeric features that differ between these instances."""
    own = features.reindex(instances)
    return own[[name for name in own if is_numeric(own[name]) and own[name].nunique() > 1]]


def trend_table(
    runs: pd.DataFrame, features: pd.DataFrame, *, against: str | None = None
) -> pd.DataFrame:
    """Test whether the differences between configurations go with features of the instances.

    Each instance is one observation, with its mean gaps over the seeds. Instances of one ``family``
    are not independent. A feature that varies within most families is tested within them, and any
    other over the families' means.

    Parameters
    ----------
    runs
        Rows of `load_gaps`, `add_gaps` or `add_external`.
    features
        Numbers by instance: what `load_features` returned, with any columns of your own.
    against
        The configuration that the others are measured against; by default that with the lowest
        mean gap.

    Returns
    -------
    pandas.DataFrame
        A row for each other configuration and each feature that varies, the clearest first.
        ``unit`` says what the observations are, and ``units`` counts them.
        ``correlation`` is Spearman's, of the feature with the points by which the configuration is
        behind. ``p`` is from permutations, with Holm's correction for all rows. ``low`` and
        ``high`` are the mean points behind where the feature is at most ``split``, and above it.

    Raises
    ------
    InputError
        If the runs have different objectives, or fewer than two configurations.
    """
    _, behind = differences(runs, against)
    families = features.get(FAMILY, features.index.to_series())
    rows = []
    for feature, values in varying(features, behind.index).items():
        # Configurations that ran on the same instances share their permutations.
        known = behind[values.notna()]
        for _, own in known.T.groupby(known.notna().apply(lambda ran: ran.values.tobytes())):
            points = own.T.dropna()
            x = values[points.index]
            if x.nunique() < 2:
                continue
            unit, units, rho, p = _test(x.astype(float), points, families[points.index])
            split = min(x.quantile(0.5, "lower"), x[x < x.max()].max())
            low, high = points[x <= split].mean(), points[x > split].mean()
            rows += [
                (name, feature, unit, units, rho[at], p[at], split, low[name], high[name])
                for at, name in enumerate(points)
            ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table = table.assign(p=holm(table["p"]), strength=-table["correlation"].abs())
    return table.sort_values(["p", "strength"], ignore_index=True).drop(columns="strength")


def _test(
    x: pd.Series, points: pd.DataFrame, families: pd.Series
) -> tuple[str, int, Floats, Floats]:
    groups = pd.factorize(families, use_na_sentinel=False)[0]
    if (x.groupby(groups).transform("nunique") > 1).mean() > 0.5:
        return WITHIN, len(x), *spearman(x.to_numpy(), points.to_numpy(), groups, generator())
    means = points.groupby(groups).mean().round(9).to_numpy()
    found = spearman(x.groupby(groups).median().to_numpy(), means, [0] * len(means), generator())
    return INSTANCES if len(means) == len(x) else FAMILIES, len(means), *found


def trend_sentences(
    table: pd.DataFrame, features: pd.DataFrame, against: str, alpha: float
) -> Iterator[str]:
    """Describe each configuration's clearest trend, if that is significant."""

    def side(points: float) -> str:
        return f"{decimal(abs(points))} points {'behind' if points > 0 else 'ahead'}"

    for row in table[table["p"] < alpha].drop_duplicates("configuration").itertuples():
        text = (
            f"“{row.configuration}” {'loses' if row.correlation > 0 else 'gains'} ground against "
            f"“{against}” as “{heading(row.feature)}” grows (a rank correlation of "
            f"{abs(row.correlation):.2f} over {row.units} {row.unit}, {p_value(row.p)}). On "
            f"average it is {side(row.low)} where that is at most {row.split:.4g}, and "
            f"{side(row.high)} above."
        )
        ranks = varying(features, features.index).rank()
        others = ranks.drop(columns=row.feature).corrwith(ranks[row.feature])
        if len(alike := others.index[np.abs(others) >= _ALIKE]):
            names = listing(f"“{heading(other)}”" for other in alike)
            text += f" These instances do not tell that feature apart from {names}."
        yield text
