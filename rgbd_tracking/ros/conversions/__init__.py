"""Values as messages and markers, and back."""
