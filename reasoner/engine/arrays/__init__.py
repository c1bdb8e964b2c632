"""Rounds of a plain recursion on sorted arrays in this process, where they need no hash table and no statement.

They give the same facts, heights and origins as statements do, so either can take over from the other after any round.
"""
