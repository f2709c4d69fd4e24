"""What RViz shows, as its standard markers."""
