"""Turn an OpenStreetMap extract into a study. `city.py` lists the steps."""
