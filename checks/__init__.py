"""The rules, one module per subject. Every `Check` in a module of this package is found by itself."""
