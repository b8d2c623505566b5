"""A language and compiler for cohort Markov models in health economics."""
