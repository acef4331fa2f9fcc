"""Tables, whose meaning has to be worked out."""
