"""Worksheet functions, one module a task. Every module here is loaded into the registry."""
