"""Other detectors' messages, live or from a bag."""
