"""Bench work over USB serial: finding a board, its console, and installing the firmware."""
