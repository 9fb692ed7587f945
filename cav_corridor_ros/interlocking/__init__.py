"""The safety kernel: who holds which ground, and how far each vehicle may go."""
