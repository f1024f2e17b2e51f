"""Bundled studies and the recipes that build them."""
