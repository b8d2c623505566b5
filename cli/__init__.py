"""The commands and the language server."""
