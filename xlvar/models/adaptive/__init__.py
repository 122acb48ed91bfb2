"""ADAPTIVE: a blend of models, corrected by its own record of exceptions."""
