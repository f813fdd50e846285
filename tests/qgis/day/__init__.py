"""The steps of `days_work.py`. Each starts from what the one before it has left."""
