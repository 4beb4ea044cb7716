"""Day trades (當日沖銷): the reminder, the forced close, the top-up and the next day."""
