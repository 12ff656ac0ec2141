"""Linear and semidefinite programming by Renegar's radial method."""
