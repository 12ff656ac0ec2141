"""A large sparse PSD block as many small ones (Vandenberghe and Andersen 2015)."""
