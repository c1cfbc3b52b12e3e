"""The built-in checks, in a folder for each subject. Every `Check` in a module of this package is found by itself."""
