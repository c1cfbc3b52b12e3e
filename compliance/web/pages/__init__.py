"""The pages. Each module here has a Flask blueprint called `pages`, and is found by itself."""
