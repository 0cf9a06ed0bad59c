"""Plays a repository's life on the stand-in, knows the truth, and checks the four promises after every step.

Nothing here imports the product's rules. The product runs only through its front door.
"""
