"""What conditioning did to a trace, step by step."""
