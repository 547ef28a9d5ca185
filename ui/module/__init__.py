"""The Module tab: strings, defect scans, sensitivity, the test station, matching and leads."""
