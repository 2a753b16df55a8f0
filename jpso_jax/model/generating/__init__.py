"""Seeded random projects."""
