"""Models: each turns past returns into the distribution of the next ones."""
