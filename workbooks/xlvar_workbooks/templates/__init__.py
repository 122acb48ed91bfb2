"""One module a stock template, beside the workbook that it draws."""
