"""Experiments that are described in text: campaign files and the command line's options."""
