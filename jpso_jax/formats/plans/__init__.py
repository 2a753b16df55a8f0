"""Planners' own files, which MPXJ reads and writes."""
