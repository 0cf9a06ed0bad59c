"""`make bench`: deploymark and its peers on the same work, against the stand-in."""
