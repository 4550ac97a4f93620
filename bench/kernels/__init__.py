"""The speed of products, inner solves and threads, beside its targets."""
