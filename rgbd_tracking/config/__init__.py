"""All the parameters together, and the files that set them."""
