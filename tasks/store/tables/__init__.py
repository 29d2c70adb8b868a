"""The declarations of the result tables, one module a subject."""
