"""A stateful stand-in for GitHub, served over HTTP on loopback. It shares no code with the product."""
