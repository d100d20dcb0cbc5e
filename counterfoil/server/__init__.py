"""What `counterfoil serve` is made of, and what stands before the views."""
