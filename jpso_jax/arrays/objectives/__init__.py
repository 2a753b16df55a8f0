"""What `Arrays.objective` may hold: one of ours, which is exact and guides the search, or a user's own."""
