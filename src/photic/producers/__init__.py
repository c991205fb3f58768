"""The producer contract, and one package for each model."""
