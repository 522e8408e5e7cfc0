"""How much a case's results owe to its cells and its steps."""
