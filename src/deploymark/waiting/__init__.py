"""A wait's work: one look at a commit's deployments, what their statuses mean, and what to say."""
