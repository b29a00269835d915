"""The individuals that no other has dominated so far."""

import numpy as np

from ssap.model.table import Floats
from ssap.operators.individual import Individual
from ssap.operators.objectives import Scores


class Archive:
    def __init__(self) -> None:
        self.members: list[Individual] = []
        self.scores: Floats = np.empty((0, 0))  # a row for each member

    def admit(self, individual: Individual, scores: Scores) -> bool:
        """Keep a copy, unless a member is as good in every objective. Returns whether it did."""
        known = self.scores.reshape(-1, len(scores))
        if (known >= scores).all(axis=1).any():
            return False
        stays = np.flatnonzero((known > scores).any(axis=1))
        self.members = [*(self.members[place] for place in stays.tolist()), individual.clone()]
        self.members[-1].fitness.wvalues = scores
        self.scores = np.concatenate([known[stays], [scores]])
        return True

    def items(self) -> list[tuple[Individual, Scores]]:
        return list(zip(self.members, map(tuple, self.scores.tolist()), strict=True))
