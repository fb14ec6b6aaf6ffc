"""A simulated plant, made by the product's own model."""
