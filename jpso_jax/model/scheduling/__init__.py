"""Single passes on the host, which are not worth a compilation."""
