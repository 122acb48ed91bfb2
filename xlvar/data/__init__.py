"""Cells and files to aligned prices and returns."""
