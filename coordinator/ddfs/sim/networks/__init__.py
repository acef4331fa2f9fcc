"""The ways to carry a simulation's messages, from the quickest to the most faithful."""
