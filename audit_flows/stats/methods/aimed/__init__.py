"""Betting with stakes that are aimed at a sample size, or at the size that a width implies."""
