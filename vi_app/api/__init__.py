"""What a script can do. The package root exports the public names."""
