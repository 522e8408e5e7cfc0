"""The finite element side of `damx monitor`: what each instrument reads of water, temperature and swelling."""
