"""Many runs over seeds and settings, and their statistics."""
