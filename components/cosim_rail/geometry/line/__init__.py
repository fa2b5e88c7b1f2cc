"""The line: its alignment and irregularities, and the files that they come from."""
