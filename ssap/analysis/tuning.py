"""What a race's runs say about the parameters, by the model that guided the race."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssap.errors import InputError
from ssap.study.experiment.design import DEFAULTS, Design
from ssap.study.experiment.space import Dimension, Floats, Levels, canonical, is_number
from ssap.study.store.manifest import design_of
from ssap.study.store.results import Folder, grid_cell, read_manifest
from ssap.study.tuning.checkpoint import Checkpoint, fingerprint, read_checkpoint
from ssap.study.tuning.evidence import Evidence
from ssap.study.tuning.surrogate import Surrogate

_MOST_MODELLED = 500  # configurations
_BACKGROUND, _DRAWS = 1024, 1000  # random configurations, and draws from the model
_AVERAGED = 96  # random configurations behind each point of an effect
_MOST_VALUES, _MOMENTS = 21, 20  # points of an effect, and of the progress


@dataclass(frozen=True)
class TuningAnalysis:
    """What `analyse_tuning` found.

    All numbers are estimates by a model of the race's runs. A gap is the percentage by which a run
    falls short of the race's best run on the same instance.

    Attributes
    ----------
    explained
        The share of the differences between configurations that the model predicts when it has not
        seen them. Near 0, the tables below show little but noise.
    importance
        For each ``parameter``, the most important first: its ``share`` of the variance of the gap
        over the whole space, in percent and with its interactions, and the ``spread`` in points
        between the average gaps of its worst and best values.
    effects
        For values of each parameter, the points of gap more than at the winner's value: on
        ``average`` over the other parameters, and ``at_winner`` with the others as the winner has
        them, between ``low`` and ``high``.
    path
        From the defaults to the winner, each time by the change that gains most: the ``gap`` after
        it, and its ``gain`` between ``low`` and ``high``.
    progress
        The ``gap`` of the configuration that looked best after so many ``runs``.
    tried
        Each configuration's mean ``gap`` as measured, and the ``runs`` before its first.
    default_gap
        The gap of the default settings, or None for a grid.
    """

    explained: float
    importance: pd.DataFrame
    effects: pd.DataFrame
    path: pd.DataFrame
    progress: pd.DataFrame
    tried: pd.DataFrame
    default_gap: float | None


def analyse_tuning(folder: Folder, *, alpha: float = 0.05) -> TuningAnalysis:
    """Estimate which parameters mattered in a race, and how.

    Parameters
    ----------
    folder
        The results of `tune`. If it is unfinished, the leader so far stands for the winner.
    alpha
        Intervals hold the truth with the chance ``1 - alpha``, if the model is right.

    Returns
    -------
    TuningAnalysis
        The tables that the report shows.

    Raises
    ------
    InputError
        If the folder holds no race that has compared two configurations.
    """
    design = design_of(read_manifest(folder))
    if (saved := analysable_race(Path(folder), design)) is None:
        raise InputError(folder, "holds no race with a leader; `ssap tune` makes one, or goes on")
    return analyse(saved.evidence(design), saved.heats[-1].survivors[0], saved.defaults, alpha)


def analysable_race(folder: Path, design: Design) -> Checkpoint | None:
    """Return the state of the folder's race, if it has a leader and something to compare it to."""
    saved = read_checkpoint(folder)
    if saved is None or saved.design != fingerprint(design) or not saved.heats:
        return None
    some_plan = any(value is not None for value in saved.values)
    return saved if some_plan and len({run.configuration for run in saved.runs}) > 1 else None


def analyse(
    evidence: Evidence, winner: int, defaults: dict[str, Any], alpha: float
) -> TuningAnalysis:
    """Analyse the runs of a race. ``defaults`` has the untuned value of each key."""
    space, rng = evidence.space, np.random.default_rng(0)
    others = [one for one in evidence.values if one not in (winner, space.defaults)]
    left_out = {others[place] for place in rng.permutation(len(others))[_MOST_MODELLED:]}
    modelled = evidence.part(len(evidence.runs), left_out)
    seen = modelled.observations()
    model = Surrogate(space, seen)
    gaps = dict(zip(modelled.values, model.gaps(model.tried_scores()).tolist(), strict=True))
    view = _View(evidence, model, evidence.levels([winner])[0], alpha, rng)

    effects = pd.DataFrame([row for index in space.varied for row in view.effect(index)])
    spreads = effects.groupby("parameter")["average"].agg(np.ptp)
    importance = view.importance()
    importance["spread"] = importance["parameter"].map(spreads)
    default_gap = None if space.defaults is None else gaps.get(space.defaults)
    steps = [] if winner == space.defaults else view.path(defaults, default_gap)
    path = pd.DataFrame(steps, columns=["change", "gap", "gain", "low", "high"])
    firsts = {run.configuration: n for n, run in reversed(list(enumerate(evidence.runs)))}
    tried = pd.DataFrame({"runs": [firsts[one] for one in modelled.values], "gap": seen.gaps})
    leaders = _leaders(evidence, left_out, model) | {len(evidence.runs): winner}
    progress = pd.DataFrame({"runs": list(leaders), "gap": [gaps[n] for n in leaders.values()]})
    explained = max(0.0, model.explained())
    return TuningAnalysis(explained, importance, effects, path, progress, tried, default_gap)


def _leaders(evidence: Evidence, left_out: set[int], model: Surrogate) -> dict[int, int]:
    """The configuration that the runs so far favoured, at evenly spread moments."""
    leaders = {}
    for runs in np.linspace(0, len(evidence.runs), _MOMENTS + 1).astype(int)[1:-1].tolist():
        if (early := evidence.part(runs, left_out)).values:
            scores = Surrogate(evidence.space, early.observations(), model.hyper).tried_scores()
            leaders[runs] = list(early.values)[int(np.argmin(scores))]
    return leaders


@dataclass(frozen=True)
class _View:
    """The questions that are put to the model."""

    evidence: Evidence
    model: Surrogate
    winner: Levels
    alpha: float
    rng: np.random.Generator

    def importance(self) -> pd.DataFrame:
        """Sobol's total indices by Jansen's estimator: how much a new draw of one key changes."""
        space = self.evidence.space
        first, second = (space.draw(_BACKGROUND, self.rng) for _ in range(2))
        gaps, shares = self._gaps(first), {}
        for index in space.varied:
            mixed = first.copy()
            mixed[:, index] = second[:, index]
            changes = np.mean((self._gaps(mixed) - gaps) ** 2) / 2
            # No true index is above 1, but an estimate can be.
            shares[space.dimensions[index].key] = 100 * min(changes / max(gaps.var(), 1e-12), 1)
        table = pd.DataFrame(shares.items(), columns=["parameter", "share"])
        return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)

    def effect(self, index: int) -> Iterator[dict[str, Any]]:
        """A key whose condition the winner does not meet is measured against its first value."""
        space, own = self.evidence.space, int(self.winner[index])
        dimension = space.dimensions[index]
        is_set = own != dimension.unset
        count = min(dimension.unset, _MOST_VALUES) if dimension.scale else dimension.unset
        spread = np.linspace(0, dimension.unset - 1, count).round().astype(int).tolist()
        levels = sorted({*spread, own if is_set else 0})
        origin = levels.index(own if is_set else 0)

        drawn = space.draw(_AVERAGED, self.rng)
        background = np.array([space.showing(index, 0, row) for row in drawn.tolist()])
        background = np.where(background == [d.unset for d in space.dimensions], drawn, background)
        averages = np.array(
            [self._gaps(_with(background, index, level)).mean() for level in levels]
        )
        local = np.full((3, len(levels)), np.nan)
        if is_set:
            rows = self._settled(_with(np.tile(self.winner, (len(levels), 1)), index, levels))
            local = self._differences(rows, np.full(len(levels), origin))
        for level, average, (centre, low, high) in zip(levels, averages, local.T, strict=True):
            yield {
                "parameter": dimension.key,
                "value": grid_cell(dimension.values[level]),
                "scale": dimension.scale or "choices",
                "is_winners": level == own,
                "average": average - averages[origin],
                "at_winner": centre,
                "low": low,
                "high": high,
            }

    def path(self, defaults: dict[str, Any], default_gap: float | None) -> list[list[Any]]:
        """Ablation analysis (Fawcett and Hoos, J. Heuristics 22, 2016), on the model."""
        space, rows, changes = self.evidence.space, [self.evidence.anchor], []
        while open_keys := [
            index
            for index in space.varied
            if (pair := (rows[-1][index], self.winner[index]))[0] != pair[1]
            and space.dimensions[index].unset not in pair
        ]:
            options = np.tile(rows[-1], (len(open_keys), 1))
            options[range(len(open_keys)), open_keys] = self.winner[open_keys]
            options = self._settled(options)
            best = int(np.argmin(self.model.scores(options)))
            dimension = space.dimensions[index := open_keys[best]]
            old = _stands_for(dimension, rows[-1][index], defaults.get(dimension.key))
            changes.append(_change(dimension.key, old, dimension.values[self.winner[index]]))
            rows.append(options[best])

        gaps = self._gaps(np.array(rows))
        losses, low, high = self._differences(np.array(rows), np.arange(-1, len(changes)).clip(0))
        steps = [
            list(step) for step in zip(["", *changes], gaps, -losses, -high, -low, strict=True)
        ]
        moved = [
            f"{one.key} = {shown(one.values[level])}"
            for one, level in zip(space.dimensions, rows[0], strict=True)
            if one.key in defaults and level != one.unset
            if _stands_for(one, level, defaults[one.key]) is not defaults[one.key]
        ]
        if not moved:
            return [[DEFAULTS, gaps[0], np.nan, np.nan, np.nan], *steps[1:]]
        # The model knows only the space, so the path begins at its point nearest to the defaults.
        entry = [f"nearest to the defaults: {', '.join(moved)}", gaps[0], np.nan, np.nan, np.nan]
        if default_gap is None:
            return [entry, *steps[1:]]
        entry[2] = default_gap - gaps[0]
        return [[DEFAULTS, default_gap, np.nan, np.nan, np.nan], entry, *steps[1:]]

    def _settled(self, rows: Levels) -> Levels:
        return self.evidence.space.settled(rows, self.evidence.nearest)

    def _gaps(self, rows: Levels) -> Floats:
        return self.model.gaps(self.model.scores(self._settled(rows)))

    def _differences(self, rows: Levels, against: Levels) -> Floats:
        """Each row's gap less that of the row that ``against`` names: estimate, low and high."""
        gaps, draws = self._gaps(rows), self.model.gaps(self.model.draws(rows, _DRAWS, self.rng))
        ends = np.quantile(draws - draws[against], [self.alpha / 2, 1 - self.alpha / 2], axis=1)
        return np.vstack([gaps - gaps[against], ends])


def _with(rows: Levels, index: int, levels: int | list[int]) -> Levels:
    changed = rows.copy()
    changed[:, index] = levels
    return changed


def _stands_for(dimension: Dimension, level: int, default: Any) -> Any:
    """The default itself if the dimension covers it, and else the value of its nearest level."""
    values = dimension.values
    within = dimension.scale and is_number(default) and values[0] <= default <= values[-1]
    return default if within or canonical(default) == canonical(values[level]) else values[level]


def _change(key: str, old: Any, new: Any) -> str:
    return f"{key}: {shown(old)} to {shown(new)}"


def shown(value: Any) -> str:
    """Return a value as text, with true and false as an experiment file has them."""
    if value is None:
        return "unset"
    return canonical(value) if isinstance(value, bool) else str(grid_cell(value))
