"""A bench made of physics, which answers on real sockets and serial lines. Start at `simulator`."""
