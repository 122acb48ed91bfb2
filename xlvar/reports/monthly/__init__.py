"""The monthly risk report: `figures` gathers the numbers, and `pages` fills the template."""
