"""From paths and archives to projects."""
