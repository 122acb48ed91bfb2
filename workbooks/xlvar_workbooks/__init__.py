"""Report templates, and the code that draws them."""
