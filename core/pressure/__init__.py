"""Steady, isothermal and level flow under pressure, on bare arrays."""
