"""What a state emits: the protocol, and one kind of distribution in each file."""
