"""The numeric check: each number against what the rest of its row predicts."""
