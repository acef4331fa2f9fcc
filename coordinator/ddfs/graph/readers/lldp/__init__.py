"""A terminal's log of `show lldp neighbors` or `show cdp neighbors`, on one device or on many."""
