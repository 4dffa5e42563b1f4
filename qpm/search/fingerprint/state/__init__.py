"""What a model's own code changes as it runs, found without running it."""
