"""Other programs' and instruments' files, read into the input layers.

To add a format, add a module here that defines `FORMAT`: see registry.py.
"""
