"""Market risk: switching-regime VaR, Lambda VaR, stress tests and backtests."""
