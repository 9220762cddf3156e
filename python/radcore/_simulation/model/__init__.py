"""The rules, the clock and the random start."""
