"""Lets `python -m l2v_cli` stand for `l2v`."""

from .main import main

main()
