"""Stored files: result files, checkpoints and factors, each written whole or not at all."""
