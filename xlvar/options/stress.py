"""Options of the stress tests and of classical Black-Litterman."""

from __future__ import annotations

from dataclasses import dataclass

from xlvar.options.values import between, option


@dataclass(frozen=True, kw_only=True)
class StressOptions:
    uncertainty: float = option(
        0.0, between(0, 1, ends=True), "Doubt about the shocks, from 0 (certain) to 1."
    )
