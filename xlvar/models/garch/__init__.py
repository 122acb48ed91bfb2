"""GARCH(1,1) and its relatives, on one compiled likelihood."""
