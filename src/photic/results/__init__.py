"""Datasets, files, summaries, plots and the report."""
