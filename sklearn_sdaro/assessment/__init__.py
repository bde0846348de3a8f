"""How good a search's model is: its score once the choice of it is allowed for, and the noise."""
