"""Everything that speaks to GitHub, and the only importer of PyGithub."""
