"""Answers that are built from several measures."""
