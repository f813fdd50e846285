"""Fetching open data for Europe into a folder of inputs."""
