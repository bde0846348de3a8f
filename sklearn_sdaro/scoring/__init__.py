"""What is known of a metric, and applying it to a model or to its outputs."""
