"""What a study is: its plan, its values, one run of it, and its results."""
