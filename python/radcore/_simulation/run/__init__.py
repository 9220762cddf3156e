"""What `Simulation` delegates to: constructors, the run loop, records and checkpoints."""
