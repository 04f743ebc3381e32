"""What the user asks: streams, utilities, limits and prices."""
