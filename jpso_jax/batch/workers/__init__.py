"""What a worker does with one file, and how the processes of a cluster agree."""
