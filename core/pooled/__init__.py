"""Pooled supply: gas is one commodity, takes any route, and goes first to those who have least."""
