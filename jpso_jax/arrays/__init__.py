"""A project as arrays, and the passes that turn keys into schedules."""
