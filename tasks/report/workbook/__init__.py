"""The workbook of a study, for people to read."""
