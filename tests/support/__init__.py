"""Invented cases, independent programs and other tools that the tests share."""
