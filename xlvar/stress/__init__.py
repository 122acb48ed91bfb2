"""Black-Litterman stress tests."""
