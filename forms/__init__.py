"""The weak forms, as pure UFL functions. `u` and `temperature` are trial functions, `v` and `w` tests."""
