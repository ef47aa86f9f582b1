"""Reads users' spreadsheets and exports.

One rule holds throughout: each cell that is not empty ends as a heading, a unit, a value, a case's
name or a remark, or the table is refused with that cell's row and column. `accounting` holds each
word of a heading to the same rule.
"""
