"""The reports as staff pages, under /reports/."""
