"""What a channel is: its type, group, reference, position, neighbours and montages."""
