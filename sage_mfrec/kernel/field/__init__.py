"""The field: rational functions with factored denominators, and symbols with definitions."""
