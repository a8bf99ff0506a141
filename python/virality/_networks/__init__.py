"""The network: its tables and labels, and how it is built, converted and pickled."""
