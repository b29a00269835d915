"""Genetic operators: plain functions of individuals and a random generator, around kernels."""
