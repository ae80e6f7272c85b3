"""Pipes and cables that have sizes. See docs/sizes.md."""
