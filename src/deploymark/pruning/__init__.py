"""A prune's work. `survey.py` looks up what the rules in `plan/` ask for."""
