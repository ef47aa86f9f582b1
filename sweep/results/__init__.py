"""The record of how a result was made."""
