"""Which valves isolate a pipe, and who is then cut off. It needs no sizes."""
