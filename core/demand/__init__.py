"""Who is served from which node: population, tessellation and sinks."""
