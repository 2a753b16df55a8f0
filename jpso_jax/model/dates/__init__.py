"""From periods to the dates of a calendar, and back."""
