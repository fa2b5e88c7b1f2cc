"""FMUs in and out."""
