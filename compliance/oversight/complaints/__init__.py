"""申訴 (Q38): received, assigned, investigated and answered."""
