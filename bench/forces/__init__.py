"""Problems that have a dear gradient and nothing else, from the programs that pose them."""
