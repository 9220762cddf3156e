"""What a study is: its plan, its values, one run of it, and its results.

A *point* is one combination of parameter values. A *run* is one point with one replicate's seed. A
*hook* is a user's function that is called during or after a run.
"""
