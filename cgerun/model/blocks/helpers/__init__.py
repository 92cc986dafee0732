"""The longer parts of some blocks' calibration."""
