"""Fitting numbers of a case to instruments, by least squares or by Bayes' rule."""
