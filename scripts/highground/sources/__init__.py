"""Readers that turn raw files into plain frames and arrays."""
