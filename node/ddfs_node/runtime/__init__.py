"""What joins the core to sockets, clocks, files and processes."""
