"""Sun, air and water temperature, as functions of time."""
