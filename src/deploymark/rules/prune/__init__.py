"""prune's plan: a verdict and a reason for each deployment and environment."""
