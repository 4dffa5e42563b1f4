"""Design problems, and the evaluator that stands between optimizers and the database."""
