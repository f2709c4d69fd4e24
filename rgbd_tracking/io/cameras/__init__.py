"""From cameras' topics to captures, live and from a bag alike."""
