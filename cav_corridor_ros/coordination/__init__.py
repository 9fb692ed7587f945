"""The coordinator: queue numbers, slots and leaders, and the messages that carry them."""
