"""The cohort engine, sampling, and the analyses built on them."""
