"""Text as a table: its dialect, its headings, its numbers and its clock."""
