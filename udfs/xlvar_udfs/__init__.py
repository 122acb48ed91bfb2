"""The Excel side of xlvar. Each worksheet function is an attribute under its own name."""

import importlib
import pkgutil

from xlvar_udfs import functions
from xlvar_udfs.registry import FUNCTIONS

for _module in pkgutil.iter_modules(functions.__path__):
    importlib.import_module(f"{functions.__name__}.{_module.name}")
globals().update({name: function.call for name, function in FUNCTIONS.items()})

__all__ = sorted(FUNCTIONS)
