"""Lets ``python -m ssap`` stand for the ``ssap`` command."""

from ssap.cli.app import main

main()
