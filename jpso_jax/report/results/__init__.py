"""Results files of batch, and what is known of each row's project."""
