"""Cauce beside Novomodelo, on the same problems."""
