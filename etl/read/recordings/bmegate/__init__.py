"""BMEGate's binary messages, from a packet capture or a raw stream."""
