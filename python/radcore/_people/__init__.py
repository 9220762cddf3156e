"""`Network`: from a survey and a list of ties to a society, and back."""
