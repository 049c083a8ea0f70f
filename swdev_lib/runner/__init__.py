"""Running the notebooks headless, and the `swdev` command."""
