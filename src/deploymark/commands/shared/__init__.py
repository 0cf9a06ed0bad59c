"""What several commands share: what they are handed, and recording a status with its check and its comment."""
