"""Models by the names that analysts type."""

from __future__ import annotations

from xlvar.models.base import Model
from xlvar.models.historical import HIST
from xlvar.models.riskmetrics import RM
from xlvar.options import DEFAULTS, Options
from xlvar.options.values import choice

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (
        RM,
        HIST,
    )
}


def make_model(name: object, options: Options = DEFAULTS) -> Model:
    """The model called `name`, set up by `options`."""
    return MODELS[choice(*MODELS)(name, "model")].from_options(options)
