"""The phases of a dam's life. Each takes a state and returns the next."""
