"""Plays a repository's life on the stand-in, knows the truth, and checks the promises and the work after every step.

The product runs only through its front door, and the oracle imports none of it.
"""
