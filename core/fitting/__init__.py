"""Fitting a network that guesses its capacities to those that are published for its borders."""
