"""Decoders, and what they return."""
