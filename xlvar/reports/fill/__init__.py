"""The one adapter that fills a template and loses nothing that a firm added to it."""

from xlvar.reports.fill.report import Report

__all__ = ["Report"]
