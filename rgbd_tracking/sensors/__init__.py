"""From topics to placed captures, live and from a bag alike."""
