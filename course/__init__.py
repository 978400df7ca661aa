"""Problem sets and examinations for a course on The Long Rate. See README.md in this folder."""
