"""Recomputes the paper's figures and judges its claims, through the public interface."""
