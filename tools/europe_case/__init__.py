"""Compiles the built-in case of Europe. Run as `python -m tools.europe_case SOURCES`."""
