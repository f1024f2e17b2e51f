"""Bundled studies and the recipes that build them.

NAME.toml is the study that `sumopool run NAME` or `sumopool sweep NAME` takes. NAME_recipe.py has
the class `Recipe` that a study gets with `name = "NAME"` in its [recipe] table.
"""
