"""Subscriptions, publishers, tf, and the queues between them."""
