"""Ready models. Give a module to `qpm.Database`, or name it in a study file."""
