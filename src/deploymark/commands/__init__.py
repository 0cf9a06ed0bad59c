"""The commands: settings and GitHub in, a result out. They print nothing and read no environment variable."""
