"""Sources, tables, controllers and a mass-spring pair. Use them by type name, as `blocks.*`."""
