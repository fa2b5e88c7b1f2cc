"""Reading and writing the files that users keep: text, YAML and tables."""
