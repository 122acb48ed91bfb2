"""How ADAPTIVE learns from its record: weights from recent loss, a stretch from exceptions.

The constants were fixed on 20 US stocks from 1990 to 2004; docs/adaptive.md gives the reasons.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from xlvar.distributions.blend import ANCHORS
from xlvar.hints import Floats
from xlvar.jit import kernel

LEARNING_RATE, LOSS_DECAY = 0.3, 0.995
OWN_STEPS, SHARED_STEP = (0.05, 0.03, 0.025), 0.004
MAX_OFFSET = 0.5
MIN_GAIN, MAX_GAIN, CALM_DECAY = 0.25, 2.0, 0.999
MIN_SPACING = 0.25
"""The share of their distance that two neighbouring anchors keep, however they are stretched."""
FEEDBACK_FROM = 250
"""Exceptions count from this row. Earlier ones say more of the short sample than of the model."""


@dataclass(frozen=True, eq=False)
class Record:
    """Members' discounted `losses`, each anchor's log `offsets`, and the running `calm`.

    `calm` is a discounted sum of one over the 95% VaR's distance from the median, and its weight.
    """

    losses: Floats
    offsets: Floats
    calm: Floats

    @classmethod
    def empty(cls, members: int) -> Record:
        return cls(np.zeros(members), np.zeros(len(OWN_STEPS)), np.zeros(2))

    def follow(
        self, quantiles: Floats, returns: Floats, first_row: int
    ) -> tuple[Floats, Floats, Record]:
        """Each day's weights and factors, and the record after `returns`.

        `quantiles` is members by anchors by days. `returns` are those of the first days, and
        the record stands still on any that follow.
        """
        after = Record(self.losses.copy(), self.offsets.copy(), self.calm.copy())
        weights, factors = _follow(
            quantiles, returns, FEEDBACK_FROM - first_row, after.losses, after.offsets, after.calm
        )
        return weights, factors, after


@kernel
def _follow(
    quantiles: Floats,
    returns: Floats,
    count_from: int,
    losses: Floats,
    offsets: Floats,
    calm: Floats,
) -> tuple[Floats, Floats]:
    members, anchors, days = quantiles.shape
    tails = anchors - 1
    weights, factors = np.empty((days, members)), np.empty((days, tails))
    average, final = np.empty(anchors), np.empty(anchors)
    for t in range(days):
        least, total = math.inf, 0.0
        for m in range(members):
            least = min(least, losses[m])
        for m in range(members):
            weights[t, m] = math.exp(-LEARNING_RATE * (losses[m] - least))
            total += weights[t, m]
        average[:] = 0.0
        for m in range(members):
            # No member dies out, so the blend stays smooth and can turn back to any of them.
            weights[t, m] = 0.9 * weights[t, m] / total + 0.1 / members
            for j in range(anchors):
                average[j] += weights[t, m] * quantiles[m, j, t]
        median = final[tails] = average[tails]
        spread = median - average[tails - 1]
        calm_sum, calm_weight = CALM_DECAY * calm[0] + 1 / spread, CALM_DECAY * calm[1] + 1
        # An exception counts the same on any day, but a wrong VaR costs more on a volatile one.
        gain = min(max(calm_weight / (calm_sum * spread), MIN_GAIN), MAX_GAIN)
        for j in range(tails - 1, -1, -1):
            stretched = median + math.exp(gain * offsets[j]) * (average[j] - median)
            final[j] = min(stretched, final[j + 1] - MIN_SPACING * (average[j + 1] - average[j]))
            factors[t, j] = (final[j] - median) / (average[j] - median)
        if t >= len(returns):
            continue

        calm[0], calm[1] = calm_sum, calm_weight
        for m in range(members):
            losses[m] *= LOSS_DECAY
            for j in range(tails):
                margin = returns[t] - quantiles[m, j, t]
                losses[m] += margin * (ANCHORS[j] - (margin < 0)) / spread
        if t >= count_from:
            shared = 0.0
            for j in range(tails):
                shared += SHARED_STEP * ((returns[t] < final[j]) - ANCHORS[j])
            for j in range(tails):
                own = OWN_STEPS[j] * ((returns[t] < final[j]) - ANCHORS[j])
                offsets[j] = min(max(offsets[j] + own + shared, -MAX_OFFSET), MAX_OFFSET)
    return weights, factors
