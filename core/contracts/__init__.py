"""The paper's model: who is paired with which source, and by which route."""
