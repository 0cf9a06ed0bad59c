"""A result as outputs, tables and text. The only importer of actions-toolkit."""
