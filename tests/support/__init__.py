"""Cases and tools that several tests share."""
