"""The networks, their training and their scores."""
