"""The model made linear at its present values, and the chain rule over that."""
