"""From a spec to Verilog."""
