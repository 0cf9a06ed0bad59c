"""The deploymark command."""
