"""From runs to conclusions: summaries, intervals, tipping points and budgets."""
