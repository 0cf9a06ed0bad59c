"""Finds what a command works on: its target, the matching deployments, and the facts that a rule asks for."""
