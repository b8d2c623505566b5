"""Plots of results. Import these modules only where they are used: matplotlib is slow to load."""
