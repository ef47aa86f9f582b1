"""Chooses the stages that give the outputs wanted, and works out their arrays' shapes."""
