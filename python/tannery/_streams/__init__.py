"""Encoding and decoding of files and pipes in constant memory. Users reach it through the command line.

Values flow from a source, are cut into frames, pass through the code, and go to a sink.
"""
