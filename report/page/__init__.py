"""The HTML report: one file, with no scripts, that needs no network."""
