"""Lines from IFC 4.3."""
