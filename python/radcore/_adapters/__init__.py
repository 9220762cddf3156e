"""Turns the objects of other libraries, and files, into plain arrays and labels, and back."""
