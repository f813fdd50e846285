"""The folders of inputs that are built in."""
