"""Instances and plans as tables: CSV files, workbooks and DataFrames.

Each form is first read as a ``Sheet`` of raw cells. ``columns`` finds the header and gives each
field its column, ``records`` reads the cells, and ``instance`` and ``plan`` validate the result.
"""
