"""The methods that judge whole rows or estimate a scatter, for comparison with DDC."""
