"""Readers: files and Python objects in, matrices out."""
