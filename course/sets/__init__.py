"""The problem sets. Each is a Markdown file, with a module of the same name for its numbers."""
