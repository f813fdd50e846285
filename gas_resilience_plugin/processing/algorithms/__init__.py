"""The algorithms that fetch data, one a file and named after their id. The analyses are the core's."""
