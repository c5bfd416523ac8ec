"""Holds random days against a design's criteria: the verdict, sizing and comparisons."""
