"""A project as arrays, and the serial schedule generation scheme on whole batches."""
