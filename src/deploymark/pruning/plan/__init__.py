"""prune's rules, as pure functions: a verdict and a reason for each deployment and environment."""
