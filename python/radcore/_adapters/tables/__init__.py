"""Reads users' tables of people and ties, from files and frames."""
