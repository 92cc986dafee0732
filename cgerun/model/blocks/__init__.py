"""The economics, a file for each block. Labels such as (P1) cite docs/model.md."""
