"""Comparison of cells that are partly numbers and partly not."""

import pytest


def close_to(value, rel):
    """`value` with each float, however deep in lists and dicts, made approximate."""
    if isinstance(value, dict):
        return {key: close_to(item, rel) for key, item in value.items()}
    if isinstance(value, list):
        return [close_to(item, rel) for item in value]
    return pytest.approx(value, rel=rel, abs=rel * 1e-3) if isinstance(value, float) else value
