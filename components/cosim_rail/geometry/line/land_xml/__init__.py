"""Lines from LandXML."""
