"""What tracks say about people, beyond where they are."""
