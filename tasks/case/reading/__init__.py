"""From files as people save them to tables in the one spelling that the rest of Cauce knows."""
