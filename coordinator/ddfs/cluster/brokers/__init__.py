"""The private broker, which a run starts for itself when the user names none.

`private.py` runs in the coordinator, and starts `keeper.py` as a process. The keeper starts
Mosquitto, or `embedded.py` on a machine without it, and stops the broker when the run is over.
"""
