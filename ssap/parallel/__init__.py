"""Supervised SCOOP workers, and other engines behind the same interface.

    caller --- hub --- agent --- fork server --- workers   (an agent and a fork server on each host)
                |                                   |
                +-------- SCOOP over CURVE ---------+

The hub holds SCOOP's broker and its root, so SCOOP's global state stays out of the caller's
process. Each process ends when the pipe from the one on its left closes, so none is orphaned.
Nothing outside this package knows SCOOP.
"""
