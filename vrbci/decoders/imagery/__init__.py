"""Covariance decoders for imagined movement."""
