"""A scenario of a study under pressure: from its network to a pipework, and from the solved state back."""
