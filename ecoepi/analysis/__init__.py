"""What can be learnt from the equations without integrating them."""
