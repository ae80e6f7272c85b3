"""What a plan is worth, and what it says in the user's own terms."""
