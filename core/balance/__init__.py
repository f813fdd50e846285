"""One gas balance, and from it where gas is wanted and where it can enter."""
