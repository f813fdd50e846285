"""A study, its scenarios and their results."""
