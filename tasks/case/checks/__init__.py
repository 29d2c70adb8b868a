"""The checks across rows, tables and stages. `checklist` gives their order."""
