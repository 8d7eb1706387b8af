"""Fitting a study, judging the fit, and comparing fits."""
