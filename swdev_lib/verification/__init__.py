"""Checks that start from the two state equations and share no formula with the solver."""
