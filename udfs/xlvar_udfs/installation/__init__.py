"""Putting the add-in where Excel finds it, checking each link to Python, and taking it away."""
