"""Billio and Pelizzon's switching-regime models."""
