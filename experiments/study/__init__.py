"""What a user asks for: reading a study file, layering it, and checking it. `bundled/` has ours."""
