"""What the scores mean: findings, their likely causes, and explanations in words."""
