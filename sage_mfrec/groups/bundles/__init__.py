"""The actions induced on tensors, connections and differential equations."""
