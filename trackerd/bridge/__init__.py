"""`trackerd bridge`: MQTT and alerts, in a process of their own that is a client of the socket."""
