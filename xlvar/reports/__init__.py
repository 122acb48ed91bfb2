"""Results as tables, and tables into a template."""
