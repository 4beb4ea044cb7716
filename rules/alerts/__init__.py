"""What an officer must look at because the product will not guess."""
