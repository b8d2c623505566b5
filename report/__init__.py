"""Results as people and programs read them: tables, CSV, JSON, plots, HTML and Excel."""
