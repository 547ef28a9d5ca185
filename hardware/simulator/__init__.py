"""A bench with no hardware: the circuit is integrated, then sampled as a DAQ would."""
