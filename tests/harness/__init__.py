"""Runs steps as the Actions runner does."""
