"""An image model as a second opinion on what depth finds."""
