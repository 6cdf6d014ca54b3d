"""AISC 360 applied to a solved frame: its members' strength, its drift and deflection, and the
verdict.
"""
