"""What a user asks: the plan, its checks, and the method that each resolves to."""
