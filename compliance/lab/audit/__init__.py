"""Recomputing a whole archive, and comparing its records with each other."""
