"""Effects on other systems: written in the decision's transaction, and delivered afterwards."""
