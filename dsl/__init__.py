"""Model text: tokens, grammar, syntax tree, diagnostics and the formatter."""
