"""Formulas in the notation of xlsx files, whatever format they were read from."""
