PLAIN = {"customer_funds"}
