"""Calibration and equations. Labels such as (P1) cite docs/model.md."""
