"""One algorithm a file, named after its id."""
