"""Reports: what each can be asked, its figures, its files, and the replica that serves them."""
