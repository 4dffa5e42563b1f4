"""Builds and runs a converted program. It must serve every folder that was ever converted."""
