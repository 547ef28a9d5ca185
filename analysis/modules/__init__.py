"""Cells in strings and in lots: hot spots, defect scans, sensitivity, grading, matching, leads."""
