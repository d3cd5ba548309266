"""The games that ship with the project, and the catalog that finds them by name."""
