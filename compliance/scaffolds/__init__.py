"""Records to fill in, and the JSON Schemas that help an editor with them."""
