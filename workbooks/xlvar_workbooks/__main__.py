"""`python -m xlvar_workbooks [NAME...]` redraws the stock templates."""

import sys

from xlvar_workbooks import draw_template, template_names, template_path

for name in sys.argv[1:] or template_names():
    template_path(name).write_bytes(draw_template(name))
    print(f"Drew {template_path(name)}")
