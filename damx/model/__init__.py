"""The discretised dam: its spaces, points, loads and state."""
