"""The `gas-resilience` command."""
