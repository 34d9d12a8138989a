"""The sky and what it delivers to a surface."""
