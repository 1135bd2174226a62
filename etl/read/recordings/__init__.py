"""Recordings of the live feeds to typed rows: FIX logs, and BMEGate's binary messages."""
