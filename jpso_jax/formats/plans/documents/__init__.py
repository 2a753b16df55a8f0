"""Planners' files as text, in which single fields can be changed while every other byte stays."""
