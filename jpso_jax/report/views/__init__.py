"""The tables and curves of a report, with their statistics."""
