"""The desk workbook: prices, positions, scenarios, limits and settings."""
