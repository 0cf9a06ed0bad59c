"""What a step was given: the declaration, and how text and the event become settings."""
