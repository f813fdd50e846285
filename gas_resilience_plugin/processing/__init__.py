"""The Processing provider: parameters and layers in, layers out."""
