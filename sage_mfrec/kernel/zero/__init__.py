"""The test for zero, and the independence of defined symbols."""
