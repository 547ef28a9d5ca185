"""Measurements of SolarVI's speed and accuracy, beside its peers and against known truths."""
