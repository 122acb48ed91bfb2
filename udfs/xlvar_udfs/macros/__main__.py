"""The add-in's way in on a Mac, where a button starts a process that shows its own message."""

import sys

import xlwings

from xlvar_udfs.macros import run_button

if __name__ == "__main__":
    app = xlwings.apps.active
    if message := run_button(app, sys.argv[1]):
        app.alert(message, title="xlvar")
