"""Gas in motion: how long that in the pipes lasts after a loss. It works on the pipework of `pressure`."""
